#![no_main]

use pbi::{Input, Model};

// The bytes get a sound header, since a fuzzer would never pass the checksum.
libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let _ = Model::read_from(body);
    let (length, checksum) =
        ((body.len() as u64).to_le_bytes(), crc32fast::hash(body).to_le_bytes());
    let file = [b"\x89PBI\r\n\x1a\n\x01\0\0\0", &length[..], &checksum, body].concat();
    let Ok(model) = Model::read_from(&file[..]) else { return };
    assert_eq!(model.components().len(), model.embedding().nrows());
    let Some(columns) = model.columns().filter(|&columns| columns < 1000) else { return };
    for result in [
        model.transform(Input::rows(vec![0.5; columns], columns)),
        model.inverse_transform(model.embedding()),
    ] {
        assert!(result.iter().flatten().all(|value| value.is_finite()));
    }
});
