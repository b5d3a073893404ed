//! The runtime's WGSL with the bindings of each path.

use super::path::{Path, WORKGROUP};
use crate::runtime::shader::{WgslParts, wgsl_bindings};
use crate::runtime::{Features, Target, shader_text};

/// The module that callers put in front of their shader.
pub(super) fn module(path: Path, group: u32, features: Features) -> String {
    match path {
        Path::Storage => shader_text(features, Target::WgslBuffers { group }),
        Path::Texture => shader_text(features, Target::WgslTextures { group }),
        Path::Image => {
            let bindings = wgsl_bindings(include_str!("../../shaders/gpu/storage_textures.wgsl"), group);
            WgslParts::new(features, &bindings).text()
        }
        Path::Compute => {
            let bindings = wgsl_bindings(WgslParts::BUFFERS, group);
            let mut parts = WgslParts::new(features, &bindings);
            parts.poses = include_str!("../../shaders/gpu/posed.wgsl");
            parts.text()
        }
    }
}

/// The compute path's two stages.
pub(super) fn compute() -> String {
    let module = shader_text(Features::ALL, Target::WgslBuffers { group: 0 });
    format!("{module}\nconst WORKGROUP: u32 = {WORKGROUP}u;\n{}", include_str!("../../shaders/gpu/compute.wgsl"))
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    fn parse(source: &str) -> naga::Module {
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
    }

    #[test]
    fn every_shader_is_valid_without_optional_features() {
        let mut sources = vec![compute()];
        sources.extend(Path::ALL.iter().map(|&path| module(path, 3, Features::ALL)));
        for features in Features::examples() {
            sources.extend([Path::Storage, Path::Compute].map(|path| module(path, 0, features)));
        }
        for source in &sources {
            let valid = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&parse(source));
            valid.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        }
    }

    #[test]
    fn the_module_keeps_to_its_own_names() {
        for &path in Path::ALL {
            let module = parse(&module(path, 1, Features::ALL));
            let functions = module.functions.iter().map(|(_, function)| &function.name);
            let variables = module.global_variables.iter().map(|(_, variable)| &variable.name);
            let constants = module.constants.iter().map(|(_, constant)| &constant.name);
            let structs = module.types.iter().filter(|(_, ty)| matches!(ty.inner, naga::TypeInner::Struct { .. }));
            for name in functions.chain(variables).chain(constants).chain(structs.map(|(_, ty)| &ty.name)).flatten() {
                assert!(name.to_lowercase().starts_with("reel"), "{name}");
            }
        }
    }
}
