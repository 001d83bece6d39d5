//! Any text as options.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    veribox::internals::ampl::checks::options(text);
});
