//! Any bytes as a model and then its certificate, for `veribox-check`.
#![no_main]

#[path = "../check/checker/mod.rs"]
mod checker;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let marker = b"veribox-certificate";
    let start = bytes.windows(marker.len()).position(|window| window == marker).unwrap_or(bytes.len());
    if let Ok(proved) = checker::check(&bytes[..start], &mut &bytes[start..]) {
        // A point that is better than the bound would mean that one of the two proofs is wrong.
        assert!(proved.lower_bound <= proved.upper_bound, "{proved}");
    }
});
