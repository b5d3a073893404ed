//! Reading and writing other programs' files. `tools/fixtures/make.py` exports those in `tests/fixtures`.

mod caches;
mod corpus;
mod damage;
mod export;
mod exporters;
mod fbx;
mod frames;
mod gltf;
mod selection;
mod support;
mod usd;
