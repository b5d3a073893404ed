#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| meshreel_fuzz::source(bytes, "glb"));
