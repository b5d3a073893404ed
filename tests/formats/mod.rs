//! Reading and writing other programs' files. `tools/fixtures/make.py` exports those in `tests/fixtures`.

mod alembic;
mod caches;
mod channels;
mod clips;
mod corpus;
mod damage;
mod export;
mod export_remeshed;
mod exporters;
mod fbx;
mod frames;
mod gltf;
mod left_out;
mod links;
mod ogawa;
mod orientation;
mod remeshed_frames;
mod remeshed_scenes;
mod root_motion;
mod sampling;
mod scene_channels;
mod selection;
mod split_base;
mod support;
mod usd;
