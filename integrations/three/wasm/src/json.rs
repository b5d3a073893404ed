//! Writes JSON. A serialisation crate would add much more to the module's size.

/// The text of one value.
pub struct Json(pub String);

impl Json {
    /// Writes what is not finite as 0.
    pub fn number(value: impl Into<f64>) -> Self {
        let value = value.into();
        Self(if value.is_finite() { value } else { 0.0 }.to_string())
    }

    pub fn count(value: usize) -> Self {
        Self(value.to_string())
    }

    pub fn flag(value: bool) -> Self {
        Self(value.to_string())
    }

    pub fn optional(value: Option<Self>) -> Self {
        value.unwrap_or_else(|| Self("null".to_owned()))
    }

    pub fn string(text: &str) -> Self {
        let mut json = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' | '\0'..' ' => json += &format!("\\u{:04x}", u32::from(character)),
                _ => json.push(character),
            }
        }
        Self(json + "\"")
    }

    pub fn array(items: impl IntoIterator<Item = Self>) -> Self {
        let items: Vec<String> = items.into_iter().map(|item| item.0).collect();
        Self(format!("[{}]", items.join(",")))
    }

    pub fn object(fields: &[(&str, Self)]) -> Self {
        let fields: Vec<String> = fields.iter().map(|(name, value)| format!("\"{name}\":{}", value.0)).collect();
        Self(format!("{{{}}}", fields.join(",")))
    }
}
