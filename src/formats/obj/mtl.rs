//! OBJ's material libraries.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::animation::{AlphaMode, Material, Wrap};
use crate::formats::context::{Context, OTHER_MAP};
use crate::formats::geometry::MeshBuilder;
use crate::formats::text;

struct Entry {
    material: Material,
    /// The texture's name, relative to the library's folder.
    texture: Option<PathBuf>,
    /// The names of the textures that are not read.
    other_maps: Vec<PathBuf>,
    is_cut_out: bool,
}

/// Adds the materials `names` to `builder`, and returns their indices. Faults are only warnings.
pub(super) fn materials(
    obj: &Path,
    libraries: &[String],
    names: &[String],
    builder: &mut MeshBuilder,
    context: &mut Context,
) -> Vec<Option<u32>> {
    let (mut entries, mut seen) = (HashMap::new(), HashSet::new());
    for line in libraries {
        if names.is_empty() {
            context.note_link(obj, line);
            continue;
        }
        // The line is a list of files, unless it is one name with spaces in it.
        let is_list = context.linked(obj, line).is_err() && line.contains(".mtl ");
        for name in if is_list { line.split_whitespace().collect() } else { vec![line.as_str()] } {
            if !seen.insert(name) {
                continue;
            }
            match context.linked(obj, name).and_then(|path| context.load(&path)) {
                Ok(bytes) => {
                    parse(&text::decode(&bytes), Path::new(name).parent().unwrap_or(Path::new("")), &mut entries)
                }
                Err(error) => context.warn(format!("materials were left out: {error}")),
            }
        }
    }
    let add = |name: &String| {
        let Entry { mut material, texture, other_maps, is_cut_out } = entries.remove(name)?;
        for other in other_maps.iter().filter(|&other| Some(other) != texture.as_ref()) {
            context.warn_of_unread(OTHER_MAP, name);
            context.note_link(obj, &other.to_string_lossy());
        }
        material.base_color_texture =
            texture.and_then(|name| builder.image_file(obj, &name.to_string_lossy(), context));
        if material.base_color_texture.is_some() {
            // Exporters leave a grey or a black under the texture, which their own renderers ignore.
            material.base_color[..3].fill(1.0);
            if is_cut_out {
                material.alpha_mode = AlphaMode::Mask(0.5);
            }
        }
        if material.base_color[3] < 1.0 {
            material.alpha_mode = AlphaMode::Blend;
        }
        Some(builder.material(material))
    };
    names.iter().map(add).collect()
}

fn parse(text: &str, folder: &Path, entries: &mut HashMap<String, Entry>) {
    let mut current = None;
    for (_, line) in text::lines(text) {
        let (keyword, rest) = split_word(line);
        if keyword.eq_ignore_ascii_case("newmtl") {
            let entry =
                Entry { material: Material::new(rest), texture: None, other_maps: Vec::new(), is_cut_out: false };
            current = Some(entries.entry(rest.to_owned()).insert_entry(entry).into_mut());
        } else if let Some(entry) = &mut current {
            let values: Vec<f32> = rest.split_whitespace().map_while(text::number).take(3).collect();
            let file = || folder.join(without_options(rest).trim_matches('"'));
            match (keyword.to_ascii_lowercase().as_str(), &values[..]) {
                ("kd", [grey]) => entry.material.base_color[..3].fill(*grey),
                ("kd", [_, _, _]) => entry.material.base_color[..3].copy_from_slice(&values),
                ("d", [alpha]) => entry.material.base_color[3] = *alpha,
                ("map_kd", _) => {
                    entry.texture = Some(file());
                    if rest.contains("-clamp on") {
                        entry.material.wrap = [Wrap::Clamp; 2];
                    }
                }
                (map, _) if map.starts_with("map_") || matches!(map, "bump" | "disp" | "norm") => {
                    entry.is_cut_out |= map == "map_d";
                    entry.other_maps.push(file());
                }
                _ => {}
            }
        }
    }
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// The file name after options such as `-s 1 1 1`. It may have spaces.
fn without_options(mut text: &str) -> &str {
    let mut in_option = false;
    loop {
        let (word, rest) = split_word(text);
        let is_value = text::number(word).is_some() || matches!(word, "on" | "off");
        in_option = word.starts_with('-') || in_option && is_value;
        if rest.is_empty() || !in_option {
            return text;
        }
        text = rest;
    }
}
