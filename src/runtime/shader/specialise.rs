//! Leaves out the lines of the shader that a reel does not need.
//!
//! The source has `#if NAME`, `#if NAME > NUMBER`, `#else` and `#endif` on lines of their own. They may be nested.

/// The lines of `source` whose conditions hold, given the value of each name.
pub(crate) fn specialise(source: &str, value_of: impl Fn(&str) -> usize) -> String {
    let mut text = String::with_capacity(source.len());
    let mut conditions: Vec<bool> = Vec::new();
    for line in source.lines() {
        match *line.split_whitespace().collect::<Vec<_>>() {
            ["#if", name] => conditions.push(value_of(name) > 0),
            ["#if", name, ">", number] => {
                conditions.push(number.parse().is_ok_and(|number: usize| value_of(name) > number))
            }
            ["#else"] => conditions.last_mut().into_iter().for_each(|holds| *holds = !*holds),
            ["#endif"] => drop(conditions.pop()),
            _ if conditions.iter().all(|&holds| holds) => {
                text.push_str(line);
                text.push('\n');
            }
            _ => {}
        }
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn nested_conditions_keep_only_the_lines_that_hold() {
        let source =
            "a\n#if ON\n#if OFF\nb\n#else\nc\n#endif\n#else\nd\n#endif\n#if ON > 1\ne\n#endif\n#if ON > 2\nf\n#endif";
        assert_eq!(super::specialise(source, |name| if name == "ON" { 2 } else { 0 }), "a\nc\ne\n");
    }
}
