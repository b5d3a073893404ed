//! The shader files. Each is a frame from `shaders/export` around the same functions, which are translated from the
//! runtime's WGSL.

use std::collections::HashSet;

use super::items::{Item, is_comment};
use super::mesh::INDEX_COLUMNS;
use super::texture::{CHECK_ALPHA, CHECK_RED, Layout, TextureFormat};
use crate::runtime::shader::specialise::specialise;
use crate::runtime::shader::translate::{Dialect, translate};
use crate::runtime::{Features, Target, shader_text};

macro_rules! source {
    ($name:literal) => {
        include_str!(concat!("../../shaders/export/", $name))
    };
}

/// What a material calls.
const ENTRY_POINTS: [&str; 4] = ["reel_play", "reel_play_previous", "reel_play_channel", "reel_diagnose"];
/// What each language defines for itself.
const TEXTURE_FUNCTIONS: [&str; 2] = ["reel_load", "reel_texture_size"];

/// One of the shader files.
pub(super) struct Flavour {
    /// Its key in the manifest.
    pub key: &'static str,
    /// What follows the reel's name in the file's.
    pub suffix: &'static str,
    frame: &'static str,
    dialect: Dialect,
    /// Whether the engine stores an image's bottom row first.
    bottom_up: bool,
}

pub(super) const FLAVOURS: [Flavour; 5] = [
    Flavour { key: "glsl", suffix: ".glsl", frame: source!("plain.glsl"), dialect: Dialect::Glsl, bottom_up: false },
    Flavour { key: "hlsl", suffix: ".hlsl", frame: source!("plain.hlsl"), dialect: Dialect::Hlsl, bottom_up: false },
    Flavour {
        key: "unity",
        suffix: "_unity.hlsl",
        frame: source!("unity.hlsl"),
        dialect: Dialect::Hlsl,
        bottom_up: true,
    },
    Flavour { key: "unreal", suffix: ".ush", frame: source!("unreal.hlsl"), dialect: Dialect::Hlsl, bottom_up: false },
    Flavour {
        key: "godot",
        suffix: ".gdshaderinc",
        frame: source!("godot.gdshaderinc"),
        dialect: Dialect::Godot,
        bottom_up: false,
    },
];

/// The functions that play a reel by time alone, in WGSL.
pub(super) struct Shader {
    wgsl: String,
    /// A float from 1 to 2 that depends on the text. The texture holds it too, which shows that the two match.
    pub signature: f32,
}

impl Shader {
    pub fn new(features: Features, layout: Layout) -> Self {
        let runtime = shader_text(features, Target::WgslTextures { group: 0 });
        let constants = constants(layout);
        let texture = specialise(source!("texture.wgsl"), |_| (layout.format == TextureFormat::Png).into());
        let mut own = Item::all(&constants);
        own.extend(Item::all(&texture));

        // The export's way to fetch replaces the runtime's.
        let mut items = Item::all(&runtime);
        items.retain(|item| own.iter().all(|own| own.name != item.name));
        let first_function = items.iter().take_while(|item| item.lines[0].starts_with("const ")).count();
        items.splice(first_function..first_function, own);
        items.extend(Item::all(source!("play.wgsl")));
        let functions = Item::text(&Item::used_by(items, &ENTRY_POINTS));

        let signature = 1f32.to_bits() | crc32fast::hash(functions.as_bytes()) >> 9;
        Self {
            wgsl: format!("const REEL_SIGNATURE: i32 = {signature};\n{functions}"),
            signature: f32::from_bits(signature),
        }
    }

    pub fn text(&self, flavour: &Flavour) -> String {
        let functions = if flavour.dialect == Dialect::Hlsl {
            let load = specialise(source!("load.hlsl"), |_| flavour.bottom_up.into());
            format!("{load}\n{}", translate(&with_texture_parameter(&self.wgsl), Dialect::Hlsl))
        } else {
            translate(&self.wgsl, flavour.dialect)
        };
        let text = flavour.frame.replace("REEL_FUNCTIONS", functions.trim_end());
        format!("// Written by meshreel {}. Exporting again replaces it.\n//\n{text}", env!("CARGO_PKG_VERSION"))
    }
}

fn constants(layout: Layout) -> String {
    let signed = [
        ("COLUMNS", layout.columns),
        ("TEXEL_PIXELS", layout.format.texel_pixels()),
        ("INDEX_COLUMNS", INDEX_COLUMNS),
        ("CHECK_RED", CHECK_RED),
        ("CHECK_ALPHA", CHECK_ALPHA),
    ];
    let unsigned = [("COLUMN_SHIFT", layout.columns.ilog2()), ("NO_CLIP", u32::MAX)];
    let signed = signed.map(|(name, value)| format!("const REEL_{name}: i32 = {value};\n"));
    let unsigned = unsigned.map(|(name, value)| format!("const REEL_{name}: u32 = {value}u;\n"));
    signed.concat() + &unsigned.concat()
}

/// Gives every function that reads the texture a first parameter for it, since a node of a material graph gets its
/// texture as an argument and knows no global name.
fn with_texture_parameter(wgsl: &str) -> String {
    let mut readers = HashSet::from(TEXTURE_FUNCTIONS);
    for item in Item::all(wgsl) {
        if item.words().any(|word| readers.contains(word)) {
            readers.insert(item.name);
        }
    }
    let mut text = String::new();
    for line in wgsl.lines() {
        let mut line = line.to_owned();
        let first = if line.starts_with("fn ") { "reel_data: Texture2D<float4>" } else { "reel_data" };
        if !is_comment(&line) {
            // Every name starts with `reel_`, so none is the end of another.
            for name in &readers {
                line = line.replace(&format!("{name}("), &format!("{name}({first}, "));
            }
        }
        text.push_str(&line.replace(&format!("{first}, )"), &format!("{first})")));
        text.push('\n');
    }
    text
}
