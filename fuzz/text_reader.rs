//! Any bytes as an `.nl` file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    veribox::internals::ampl::checks::reader(bytes);
});
