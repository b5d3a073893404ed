//! Checks the pointers that a caller passes.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use meshreel::{Error, ErrorKind, Result};

use crate::status::{Out, bad_argument};

pub fn required<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| bad_argument(format!("`{name}` is NULL")))
}

/// Gives the caller what `make` returns, or NULL if it fails.
pub fn hand_over<T>(out: Out<*mut T>, name: &str, make: impl FnOnce() -> Result<T>) -> Result<()> {
    let out = required(out, name)?.write(ptr::null_mut());
    *out = Box::into_raw(Box::new(make()?));
    Ok(())
}

fn check_array<T>(start: *const T, count: usize, item_bytes: usize, name: &str) -> Result<()> {
    if start.is_null() {
        Err(bad_argument(format!("`{name}` is NULL")))
    } else if !start.is_aligned() {
        Err(bad_argument(format!("`{name}` is not aligned to {} bytes", align_of::<T>())))
    } else if count.checked_mul(item_bytes).is_none_or(|bytes| bytes > isize::MAX as usize) {
        Err(bad_argument(format!("`{name}` has a length of {count}, which is more than memory can hold")))
    } else {
        Ok(())
    }
}

/// # Safety
/// Unless it is NULL, `start` points to `count` bytes that do not change during `'a`.
pub unsafe fn bytes<'a>(start: *const u8, count: usize, name: &str) -> Result<&'a [u8]> {
    if count == 0 {
        return Ok(&[]);
    }
    check_array(start, count, 1, name)?;
    // SAFETY: By the caller's promise and the check.
    Ok(unsafe { slice::from_raw_parts(start, count) })
}

/// The first `count` vectors of a caller's buffer, zeroed.
///
/// # Safety
/// Unless it is NULL, `start` points to room for `capacity` floats that nothing else uses during `'a`.
pub unsafe fn vectors<'a, const LANES: usize>(
    start: *mut f32,
    capacity: usize,
    count: usize,
    name: &str,
) -> Result<&'a mut [[f32; LANES]]> {
    if count == 0 {
        return Ok(&mut []);
    }
    let needed = count.saturating_mul(LANES);
    check_array(start, needed, size_of::<f32>(), name)?;
    if capacity < needed {
        return Err(bad_argument(format!("`{name}` has room for {capacity} floats, but {needed} are needed")));
    }
    // SAFETY: There is room for them, and zeroing initialises them.
    unsafe {
        start.write_bytes(0, needed);
        Ok(slice::from_raw_parts_mut(start.cast(), count))
    }
}

/// A struct that the caller fills, and whose header may be of another release.
///
/// # Safety
/// It is `#[repr(C)]`, starts with its size as a `usize`, and is valid when zeroed and with any numbers in it.
pub unsafe trait Growable: Copy {
    /// Its name in the header.
    const NAME: &str;
    /// Its size in the first release. When it grows, this becomes the offset of its first new field. No release may
    /// end it with padding, since the next could put a field there.
    const FIRST_SIZE: usize = size_of::<Self>();
}

/// Anything larger was never set.
const MAX_STRUCT_SIZE: usize = 4096;

/// # Safety
/// Unless it is NULL, `start` points to a `usize`.
unsafe fn struct_size<T: Growable>(start: *const T, name: &str) -> Result<usize> {
    check_array(start, 1, size_of::<T>(), name)?;
    // SAFETY: By the caller's promise and the check.
    let size = unsafe { start.cast::<usize>().read() };
    if (T::FIRST_SIZE..=MAX_STRUCT_SIZE).contains(&size) && size.is_multiple_of(align_of::<T>()) {
        Ok(size)
    } else {
        Err(bad_argument(format!("`{name}` has a struct_size of {size}. Set it to sizeof({}).", T::NAME)))
    }
}

/// Copies a caller's struct. Fields that it lacks are zero, and those that this release lacks must be.
///
/// # Safety
/// Unless it is NULL, `start` points to as many bytes as its `struct_size` says.
pub unsafe fn read<T: Growable>(start: *const T, name: &str) -> Result<T> {
    // SAFETY: By the caller's promise.
    let size = unsafe { struct_size(start, name)? };
    let known = size.min(size_of::<T>());
    // SAFETY: These are the struct's own bytes, and the header has the caller zero them.
    let unknown = unsafe { slice::from_raw_parts(start.cast::<u8>().add(known), size - known) };
    if unknown.iter().any(|&byte| byte != 0) {
        let message = format!("`{name}` sets a field of {} that this library is too old to know", T::NAME);
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let mut copy = MaybeUninit::<T>::zeroed();
    // SAFETY: Both have `known` bytes, and any mix of the caller's fields and zeros is valid.
    unsafe {
        copy.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(start.cast(), known);
        Ok(copy.assume_init())
    }
}

/// Like [`read`] for each struct of an array. The first one's size is the stride.
///
/// # Safety
/// Unless it is NULL, `start` points to `count` such structs.
pub unsafe fn read_each<T: Growable>(
    start: *const T,
    count: usize,
    name: &str,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    // SAFETY: By the caller's promise.
    let stride = unsafe { struct_size(start, name)? };
    check_array(start, count, stride, name)?;
    for index in 0..count {
        // SAFETY: It is within the array, and is read only as far as the stride.
        unsafe {
            let item = start.byte_add(index * stride);
            if item.cast::<usize>().read() != stride {
                return Err(bad_argument(format!("`{name}[{index}]` has another struct_size than `{name}[0]`")));
            }
            visit(read(item, name)?)?;
        }
    }
    Ok(())
}

/// Lets `change` work on a caller's struct, which stays as it was if that fails.
///
/// # Safety
/// As for [`read`], and the bytes can be written.
pub unsafe fn update<T: Growable>(start: *mut T, name: &str, change: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
    // SAFETY: By the caller's promise.
    let (size, mut copy) = unsafe { (struct_size(start, name)?, read(start, name)?) };
    change(&mut copy)?;
    // SAFETY: Both have at least that many bytes.
    unsafe { start.cast::<u8>().copy_from_nonoverlapping((&raw const copy).cast(), size.min(size_of::<T>())) };
    Ok(())
}
