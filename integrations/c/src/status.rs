//! Turns errors and panics into a status and a message.

use std::any::Any;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use meshreel::{Error, ErrorKind, Result};

/// `meshreel_status`.
pub type Status = i32;

pub const OK: Status = 0;
const ARGUMENT: Status = 1;
const IO: Status = 2;
const DAMAGED: Status = 3;
const UNSUPPORTED: Status = 4;
const LIMIT: Status = 5;
const HOST: Status = 6;
pub const PENDING: Status = 7;
const INTERNAL: Status = 8;

const MESSAGE_BYTES: usize = 508;

/// `meshreel_error`.
#[repr(C)]
pub struct Report {
    status: Status,
    message: [u8; MESSAGE_BYTES],
}

impl Report {
    fn new(status: Status, text: &str) -> Self {
        let length = text.floor_char_boundary(MESSAGE_BYTES - 1);
        let mut message = [0; MESSAGE_BYTES];
        message[..length].copy_from_slice(&text.as_bytes()[..length]);
        Self { status, message }
    }
}

/// A place for a result, which the caller need not have initialised.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub fn bad_argument(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidArgument, message)
}

/// Runs the body of a call. No panic leaves it.
pub fn guarded(error: Out<Report>, body: impl FnOnce() -> Result<()>) -> Status {
    let report = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return OK,
        Ok(Err(failure)) => Report::new(status_of(failure.kind()), &failure.to_string()),
        Err(panic) => Report::new(INTERNAL, &format!("a bug in meshreel, please report it: {}", panic_text(&*panic))),
    };
    let status = report.status;
    if let Some(error) = error {
        error.write(report);
    }
    status
}

/// Like [`guarded`] for a call that has no way to report.
pub fn quietly(body: impl FnOnce()) {
    let _ = catch_unwind(AssertUnwindSafe(body));
}

fn status_of(kind: ErrorKind) -> Status {
    match kind {
        ErrorKind::InvalidArgument => ARGUMENT,
        ErrorKind::Io => IO,
        ErrorKind::InvalidData => DAMAGED,
        ErrorKind::Unsupported => UNSUPPORTED,
        ErrorKind::LimitExceeded => LIMIT,
        ErrorKind::Gpu => HOST,
        ErrorKind::Pending => PENDING,
        _ => INTERNAL,
    }
}

fn panic_text(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn report_of(body: impl FnOnce() -> Result<()>) -> (Status, String) {
        let mut report = MaybeUninit::new(Report::new(OK, ""));
        let status = guarded(Some(&mut report), body);
        // SAFETY: It was made initialised.
        let report = unsafe { report.assume_init() };
        assert_eq!(status, report.status);
        (status, CStr::from_bytes_until_nul(&report.message).unwrap().to_str().unwrap().to_owned())
    }

    #[test]
    fn a_panic_becomes_an_error_with_its_text() {
        let (status, message) = report_of(|| panic!("index {} is out of range", std::hint::black_box(7)));
        assert_eq!(status, INTERNAL);
        assert!(message.ends_with("index 7 is out of range"), "{message}");
        assert_eq!(guarded(None, || panic!("unheard")), INTERNAL);
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        assert_eq!(report_of(|| Err(bad_argument("é".repeat(300)))), (ARGUMENT, "é".repeat(253)));
    }
}
