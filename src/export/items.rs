//! WGSL as a list of its top-level declarations, to replace some and to drop those that nothing uses.

use std::collections::HashSet;

/// A constant, a struct, a function or a binding.
pub(super) struct Item<'a> {
    pub name: &'a str,
    /// With the comment right above it.
    pub lines: Vec<&'a str>,
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|character: char| !character.is_ascii_alphanumeric() && character != '_').filter(|word| !word.is_empty())
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("//")
}

impl<'a> Item<'a> {
    /// A declaration is one line, or ends at the next line that is only a closing brace.
    pub fn all(wgsl: &'a str) -> Vec<Self> {
        let (mut items, mut lines, mut name) = (Vec::new(), Vec::new(), None);
        for line in wgsl.lines() {
            if name.is_none() && line.is_empty() {
                lines.clear();
                continue;
            }
            lines.push(line);
            let mut is_last = line == "}";
            if name.is_none() && !is_comment(line) {
                name = words(line).skip_while(|word| !["const", "struct", "fn", "var"].contains(word)).nth(1);
                is_last = !line.ends_with('{');
            }
            if let Some(name) = name.take_if(|_| is_last) {
                items.push(Self { name, lines: std::mem::take(&mut lines) });
            }
        }
        items
    }

    /// The names in its code, its own among them.
    pub fn words(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.lines.iter().filter(|line| !is_comment(line)).flat_map(|line| words(line))
    }

    /// The items that `roots` need, in their order. An item comes before its users.
    pub fn used_by(items: Vec<Self>, roots: &[&'a str]) -> Vec<Self> {
        let mut needed: HashSet<&str> = roots.iter().copied().collect();
        let mut used = Vec::new();
        for item in items.into_iter().rev() {
            if needed.contains(item.name) {
                needed.extend(item.words());
                used.push(item);
            }
        }
        used.reverse();
        used
    }

    /// The items as text again, with an empty line between any but constants.
    pub fn text(items: &[Self]) -> String {
        let mut text = String::new();
        let mut follows_constant = false;
        for item in items {
            let is_constant = item.lines[0].starts_with("const ");
            let continues_constants = is_constant && follows_constant;
            if !text.is_empty() && !continues_constants {
                text.push('\n');
            }
            text.extend(item.lines.iter().flat_map(|line| [line, "\n"]));
            follows_constant = is_constant;
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::Item;

    #[test]
    fn only_what_the_roots_reach_is_kept() {
        let kept = "// Not `unused`.\nfn root() -> i32 {\n    if (true) {\n    }\n\n    return A + B;\n}\n";
        let wgsl = format!("// A file.\n\nconst A: i32 = 1;\nconst B: i32 = 2;\nfn unused() -> i32 {{\n}}\n\n{kept}");
        let used = Item::used_by(Item::all(&wgsl), &["root"]);
        assert_eq!(Item::text(&used), format!("const A: i32 = 1;\nconst B: i32 = 2;\n\n{kept}"));
    }
}
