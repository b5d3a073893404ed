//! Owns what the pointers in a description lead to.

use std::any::Any;
use std::ffi::c_char;
use std::ptr;

/// What it keeps does not move until the arena is dropped.
#[derive(Default)]
pub struct Arena(Vec<Box<dyn Any>>);

impl Arena {
    pub fn array<T: 'static>(&mut self, items: Vec<T>) -> *const T {
        let start = start_of(&items);
        self.0.push(Box::new(items));
        start
    }

    pub fn one<T: 'static>(&mut self, item: T) -> *const T {
        self.array(vec![item])
    }

    /// A list of pointers, so that callers do not depend on the size of an item.
    pub fn list<T: 'static>(&mut self, items: Vec<T>) -> *const *const T {
        let pointers = items.iter().map(ptr::from_ref).collect();
        self.array(items);
        self.array(pointers)
    }

    pub fn text(&mut self, text: &str) -> *const c_char {
        let mut bytes = text.replace('\0', "\u{fffd}").into_bytes();
        bytes.push(0);
        self.array(bytes).cast()
    }
}

/// NULL if there are no items.
pub fn start_of<T>(items: &[T]) -> *const T {
    if items.is_empty() { ptr::null() } else { items.as_ptr() }
}
