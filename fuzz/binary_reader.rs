//! Any bytes after a valid binary header. The first byte chooses the byte order and which counts are 0 or 1.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choices, body)) = bytes.split_first() else { return };
    let [order, rows, objectives, logical, defined] = [0, 1, 2, 3, 4].map(|bit| choices >> bit & 1);
    let header = format!(
        "b3 1 1 0\n3 {rows} {objectives} 0 0 {logical}\n0 0\n0 0\n0 0 0\n0 0 {} 1\n0 1 0 0 0\n0 0\n0 0\n{defined} 0 0 0 0\n",
        order + 1
    );
    veribox::internals::ampl::checks::reader(&[header.as_bytes(), b"b333", body].concat());
});
