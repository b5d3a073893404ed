//! The encoder, the file and the CPU decoder, through the public API.

mod bound;
mod clips;
mod corpus;
mod goals;
mod made;
mod max_rank;
mod segments;
mod tools;
