//! The one error type of the crate.

use std::fmt;
use std::path::Path;

/// A `Result` whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`], for callers that react to it. People read the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading or writing failed in the operating system.
    Io,
    /// The data is damaged, cut off or inconsistent.
    InvalidData,
    /// The data may be sound, but this build cannot use it.
    Unsupported,
    /// The data exceeds the [`Limits`](crate::Limits), the memory cap or what the GPU can hold.
    LimitExceeded,
    /// An argument or setting cannot be met, such as a clip that does not exist.
    InvalidArgument,
    /// There is no usable GPU, or it failed.
    Gpu,
    /// The caller cancelled the work.
    Cancelled,
    /// Bytes of a [`Download`](crate::runtime::Download) have not arrived yet. Try again when they have.
    Pending,
}

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of your own, as a [`FrameSource`](crate::animation::FrameSource) may return.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the file's name in front of the message.
    #[must_use]
    pub fn in_file(self, path: &Path) -> Self {
        self.at(path.display())
    }

    /// Puts where it happened in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// Like [`at`](Self::at), but a cancellation has no place.
    #[cfg(feature = "encode")]
    pub(crate) fn while_encoding(self, what: impl fmt::Display) -> Self {
        if self.kind == ErrorKind::Cancelled { self } else { self.at(what) }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidData, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::LimitExceeded, message)
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let is_pending = |inner: &&Self| inner.kind == ErrorKind::Pending;
        let pending = error.get_ref().and_then(|inner| inner.downcast_ref()).filter(is_pending);
        pending.cloned().unwrap_or_else(|| Self::new(ErrorKind::Io, error.to_string()))
    }
}

/// Writes a count with thousands separators, as messages show it: `4,096`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count<T>(pub T);

impl<T: fmt::Display> fmt::Display for Count<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.to_string();
        let mut text = String::new();
        for (index, digit) in digits.chars().enumerate() {
            if text.ends_with(|c: char| c.is_ascii_digit()) && (digits.len() - index).is_multiple_of(3) {
                text.push(',');
            }
            text.push(digit);
        }
        f.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::Count;

    #[test]
    fn counts_group_by_thousands() {
        let shown = [0, 999, 1000, -123, -1_234_567].map(|count| Count(count).to_string());
        assert_eq!(shown, ["0", "999", "1,000", "-123", "-1,234,567"]);
    }
}
