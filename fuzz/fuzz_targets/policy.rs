#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| shield::fuzzing::policy(input));
