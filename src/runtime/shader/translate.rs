//! Translates the shader's WGSL into GLSL ES 3.00, HLSL and Godot's language, line by line, so that names and
//! comments survive.
//!
//! It is no general translator. The shader keeps to the part of WGSL that maps directly to all:
//!
//! - Every declaration has a type, and a function comes before its callers.
//! - A signature, a field or a call is on one line, and a comment has its own.
//! - There are no matrices, pointers or constructors of structs, and every field of a `var` is set before use.
//! - The condition of `select` is a scalar, and `bitcast` is only between `i32` and `f32`.
//! - In the functions that play by time alone, what is shifted is signed.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Glsl,
    Hlsl,
    /// GLSL, but the count of a shift has the type of what is shifted.
    #[cfg_attr(not(feature = "scenes"), allow(dead_code))]
    Godot,
}

/// Names that differ: in WGSL, in GLSL and in HLSL.
const NAMES: &[[&str; 3]] = &[
    ["f32", "float", "float"],
    ["i32", "int", "int"],
    ["u32", "uint", "uint"],
    ["vec2f", "vec2", "float2"],
    ["vec3f", "vec3", "float3"],
    ["vec4f", "vec4", "float4"],
    ["vec2i", "ivec2", "int2"],
    ["vec3i", "ivec3", "int3"],
    ["vec4i", "ivec4", "int4"],
    ["vec4u", "uvec4", "uint4"],
    ["mix", "mix", "lerp"],
    ["inverseSqrt", "inversesqrt", "rsqrt"],
    [BITCAST_TO_INT, "floatBitsToInt", "asint"],
    [BITCAST_TO_FLOAT, "intBitsToFloat", "asfloat"],
];

/// These stand for `bitcast<i32>` and `bitcast<f32>`, as one word each.
const BITCAST_TO_INT: &str = "bitcast_i32";
const BITCAST_TO_FLOAT: &str = "bitcast_f32";

pub(crate) fn translate(wgsl: &str, dialect: Dialect) -> String {
    let mut text = String::with_capacity(wgsl.len());
    let mut in_struct = false;
    for line in wgsl.replace("bitcast<i32>", BITCAST_TO_INT).replace("bitcast<f32>", BITCAST_TO_FLOAT).lines() {
        let code = line.trim_start();
        text.push_str(&line[..line.len() - code.len()]);
        if code.starts_with("//") {
            text.push_str(code);
        } else if in_struct && code == "}" {
            text.push_str("};");
            in_struct = false;
        } else if in_struct {
            text.push_str(&expression(&format!("{};", type_first(code.trim_end_matches(','))), dialect));
        } else {
            let code = if dialect == Dialect::Godot { with_signed_shifts(code) } else { code.to_owned() };
            text.push_str(&expression(&statement(&code, dialect), dialect));
            in_struct = code.starts_with("struct ");
        }
        text.push('\n');
    }
    text
}

/// `name: Type` as `Type name`.
fn type_first(declaration: &str) -> String {
    declaration.split_once(": ").map_or_else(|| declaration.to_owned(), |(name, ty)| format!("{ty} {name}"))
}

/// A line with any signature or declaration in C's order.
fn statement(code: &str, dialect: Dialect) -> String {
    if let Some((name, parameters, result)) = signature(code) {
        let parameters: Vec<_> = parameters.split(", ").map(type_first).collect();
        return format!("{result} {name}({}) {{", parameters.join(", "));
    }
    let constant = if dialect == Dialect::Hlsl { "static const " } else { "const " };
    for (wgsl, translated) in [("let ", ""), ("var ", ""), ("for (var ", "for ("), ("const ", constant)] {
        if let Some(rest) = code.strip_prefix(wgsl) {
            let end = rest.find(" =").or_else(|| rest.find(';')).unwrap_or(rest.len());
            return format!("{translated}{}{}", type_first(&rest[..end]), &rest[end..]);
        }
    }
    code.to_owned()
}

/// The name, the parameters and the result of `fn name(parameters) -> Result {`.
fn signature(code: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = code.strip_prefix("fn ")?.split_once('(')?;
    let (parameters, result) = rest.strip_suffix(" {")?.split_once(") -> ")?;
    Some((name, parameters, result))
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// WGSL in which the count of each shift is signed.
fn with_signed_shifts(code: &str) -> String {
    let operators = [" << ", " >> ", " <<= ", " >>= "];
    let Some(start) = operators.iter().filter_map(|operator| Some(code.find(operator)? + operator.len())).min() else {
        return code.to_owned();
    };
    // A count is a literal, a name, a call or a bracket, and any fields of that.
    let mut rest = &code[start..];
    while rest.starts_with(|next| is_word(next) || next == '.') || !arguments(rest).0.is_empty() {
        rest = arguments(rest.trim_start_matches(|next| is_word(next) || next == '.')).1;
    }
    let count = with_signed_shifts(&code[start..code.len() - rest.len()]);
    let signed = match (count.strip_suffix('u'), count.strip_prefix("vec")) {
        (Some(digits), _) if digits.parse::<u32>().is_ok() => digits.to_owned(),
        (_, Some(vector)) if vector[1..].starts_with("u(") => format!("vec{}i({count})", &vector[..1]),
        _ if count.starts_with('(') => format!("i32{count}"),
        _ => format!("i32({count})"),
    };
    [&code[..start], &signed, &with_signed_shifts(rest)].concat()
}

/// Code with its names translated, and the calls that have no counterpart rewritten.
fn expression(mut code: &str, dialect: Dialect) -> String {
    let mut text = String::new();
    while let Some(start) = code.find(is_word) {
        text.push_str(&code[..start]);
        let length = code[start..].find(|c| !is_word(c)).unwrap_or(code.len() - start);
        let (word, after_word) = code[start..].split_at(length);
        let name = NAMES.iter().find(|names| names[0] == word).map_or(word, |names| match dialect {
            Dialect::Glsl | Dialect::Godot => names[1],
            Dialect::Hlsl => names[2],
        });

        let (arguments, after_call) = arguments(after_word);
        let translated = |index: usize| expression(arguments[index], dialect);
        if word == "select" && arguments.len() == 3 {
            text.push_str(&format!("({} ? {} : {})", translated(2), translated(1), translated(0)));
            code = after_call;
        } else if word.starts_with("vec") && arguments.len() == 1 && dialect == Dialect::Hlsl {
            // Only a cast spreads a scalar over a vector.
            text.push_str(&format!("(({name})({}))", translated(0)));
            code = after_call;
        } else {
            text.push_str(name);
            code = after_word;
        }
    }
    text + code
}

/// The arguments in the brackets that `code` starts with, if it does, and what follows them.
fn arguments(code: &str) -> (Vec<&str>, &str) {
    let mut arguments = Vec::new();
    if !code.starts_with('(') {
        return (arguments, code);
    }
    let (mut depth, mut start) = (0, 1);
    for (at, character) in code.char_indices() {
        match (character, depth) {
            ('(', _) => depth += 1,
            (',', 1) => {
                arguments.push(code[start..at].trim());
                start = at + 1;
            }
            (')', 1) => {
                arguments.push(code[start..at].trim());
                return (arguments, &code[at + 1..]);
            }
            (')', _) => depth -= 1,
            _ => {}
        }
    }
    (Vec::new(), code)
}

#[cfg(test)]
mod tests {
    use super::*;

    const WGSL: &str = "\
const N: i32 = 2;
struct Pair {
    // A vec3f, as select(a, b, c) gives it.
    first: vec3f,
}
fn pick(a: f32, b: vec3f) -> vec3f {
    var pair: Pair;
    for (var i: i32 = bitcast<i32>(a); i < N; i++) {
        let c: vec3f = select(vec3f(a), mix(b, vec3f(a, 1e-3, a), a), max(a, 0.0) > 1.0);
    }
}
";

    #[test]
    fn glsl_has_declarations_in_the_order_of_c() {
        let wanted = "\
const int N = 2;
struct Pair {
    // A vec3f, as select(a, b, c) gives it.
    vec3 first;
};
vec3 pick(float a, vec3 b) {
    Pair pair;
    for (int i = floatBitsToInt(a); i < N; i++) {
        vec3 c = (max(a, 0.0) > 1.0 ? mix(b, vec3(a, 1e-3, a), a) : vec3(a));
    }
}
";
        assert_eq!(translate(WGSL, Dialect::Glsl), wanted);
    }

    #[test]
    fn godot_shifts_by_signed_counts() {
        let wgsl = "a = (b << (32u - c)) >> 2u | d >> header().bits | 1 << e;\nf >>= 1u;\ng = h << vec4u(i);";
        let wanted = "a = (b << int(32u - c)) >> 2 | d >> int(header().bits) | 1 << int(e);\nf >>= 1;\ng = h << ivec4(uvec4(i));\n";
        assert_eq!(translate(wgsl, Dialect::Godot), wanted);
    }

    #[test]
    fn hlsl_has_static_constants_and_casts_for_splats() {
        let hlsl = translate(WGSL, Dialect::Hlsl);
        assert!(hlsl.starts_with("static const int N = 2;"), "{hlsl}");
        assert!(hlsl.contains("(max(a, 0.0) > 1.0 ? lerp(b, float3(a, 1e-3, a), a) : ((float3)(a)));"), "{hlsl}");
    }
}
