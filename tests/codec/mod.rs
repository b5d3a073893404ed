//! The encoder, the file and the CPU decoder, through the public API.

mod bound;
mod channels;
mod clips;
mod corpus;
mod goals;
mod kinds;
mod made;
mod max_rank;
mod remeshed;
mod scene;
mod segments;
mod tools;
