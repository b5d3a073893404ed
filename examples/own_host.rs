//! A host for the runtime that needs no feature. Where an engine would fill two textures, it fills two files.
//!
//!     cargo run --release --example own_host -- tests/golden/reels/wavelet.reel FOLDER
//!
//! It also writes the shader, and what the CPU makes of the same instances. `tools/check_shaders.py` draws from those
//! files alone.

use std::error::Error;
use std::path::{Path, PathBuf};

use meshreel::Reel;
use meshreel::runtime::{
    Capacity, Extent, Host, Instance, PackedReel, Playback, Playhead, Region, Store, Target, Texel, shader_text,
};

#[derive(Default)]
struct Texture {
    width: usize,
    texels: Vec<Texel>,
}

#[derive(Default)]
struct Textures([Texture; 2]);

impl Host for Textures {
    fn capacity(&self) -> Capacity {
        Capacity::Texture { max_width: 2048, max_height: 2048 }
    }

    fn create(&mut self, store: Store, Extent { width, height }: Extent) -> meshreel::Result<()> {
        self.0[store as usize] = Texture { width: width as usize, texels: vec![[0.0; 4]; (width * height) as usize] };
        Ok(())
    }

    fn write(&mut self, store: Store, region: Region, texels: &[Texel]) {
        let texture = &mut self.0[store as usize];
        for (y, row) in (region.y as usize..).zip(texels.chunks(region.extent.width as usize)) {
            texture.texels[y * texture.width + region.x as usize..][..row.len()].copy_from_slice(row);
        }
    }
}

fn save(path: &Path, values: &[f32]) -> std::io::Result<()> {
    std::fs::write(path, values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

/// One instance that is simply at `seconds`, one that has moved and is mirrored, one in a fade, and one with less detail.
fn instances(seconds: f64) -> [Instance; 4] {
    let at = |seconds| Instance::default().playing(Playhead::once(0, seconds));
    let mut mirrored = at(0.4 * seconds).after(&at(0.3 * seconds));
    mirrored.transform = [[0.0, 0.0, 2.0, 0.0], [0.0, 2.0, 0.0, 0.0], [2.0, 0.0, 0.0, 0.0], [1.0, 2.0, 3.0, 1.0]];
    let mut coarse = at(0.8 * seconds);
    coarse.max_rank = 4;
    [at(seconds), mirrored, at(seconds).blended(Playhead::once(0, 0.9 * seconds), 0.3), coarse]
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let reel = Reel::open(arguments.next().ok_or("name a reel")?)?;
    let folder = arguments.next().ok_or("name a folder")?;
    std::fs::create_dir_all(&folder)?;

    let packed = PackedReel::new(&reel)?;
    let mut textures = Textures::default();
    let mut playback = Playback::new(&packed, &mut textures)?;
    let seconds = 0.71 * reel.clips()[0].duration();
    let instances = instances(seconds);
    playback.prepare(&instances, &mut textures)?;

    for (name, texture) in ["data", "instances"].iter().zip(&textures.0) {
        save(&folder.join(format!("{name}.rgba32f")), texture.texels.as_flattened())?;
    }
    for (name, features) in [("plain", packed.features()), ("full", playback.features())] {
        std::fs::write(folder.join(format!("{name}.glsl")), shader_text(features, Target::Glsl))?;
        std::fs::write(folder.join(format!("{name}.hlsl")), shader_text(features, Target::Hlsl))?;
    }

    // For each instance and each of the GPU's vertices: the position, the normal, and the index in the reel's mesh.
    let mut expected = Vec::new();
    for instance in &instances {
        let positions = instance.positions(&reel)?;
        for (source, normal) in packed.geometry().sources().zip(packed.geometry().normals(&positions)) {
            expected.extend(positions[source as usize].into_iter().chain(normal).chain([source as f32]));
        }
    }
    save(&folder.join("expected.f32"), &expected)?;
    save(&folder.join("seconds.f32"), &[seconds as f32])?;
    Ok(())
}
