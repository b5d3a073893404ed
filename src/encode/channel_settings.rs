//! The bounds of channels, and when authored normals are kept.

/// When the source's own normals are stored, and not derived from the positions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuthoredNormals {
    /// For the loose pieces on which derived normals would be visibly wrong.
    #[default]
    Auto,
    /// Wherever the source has them.
    Always,
    /// Nowhere.
    Never,
}

/// How far the values of [channels](crate::animation::Channel) may be from the source's, in any frame.
///
/// A bound that is finer than 32-bit floats can hold is raised to what they can.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelSettings {
    /// In each lane of a colour, in sRGB steps of 255. Default: 4.
    pub color_error: f64,
    /// In each lane of a UV, in texels of a texture that is 2,048 wide. Default: 0.25.
    pub uv_error: f64,
    /// In each lane of an attribute, in percent of the attribute's range. Default: 0.5.
    pub attribute_error: f64,
    /// The angle from an authored normal, in degrees. Default: 2.5.
    pub normal_error: f64,
    /// Where authored normals are kept.
    pub normals: AuthoredNormals,
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self {
            color_error: 4.0,
            uv_error: 0.25,
            attribute_error: 0.5,
            normal_error: 2.5,
            normals: AuthoredNormals::Auto,
        }
    }
}

impl ChannelSettings {
    pub(super) fn is_valid(&self) -> bool {
        let errors = [self.color_error, self.uv_error, self.attribute_error, self.normal_error];
        errors.iter().all(|&error| error > 0.0 && error.is_finite())
    }
}
