#![no_main]

use pbi_io::{Format, OutputFormat, ReadOptions, Reader, Writer};
use std::io::Cursor;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pbi_fuzz::read(Format::Parquet, bytes);
    // Whatever columns are carried from a file, writing them may fail but must not panic.
    let file = &bytes[..bytes.len().saturating_sub(1)];
    if let Ok(table) = Reader::new(file, &ReadOptions::default()).and_then(Reader::read_all) {
        let mut writer = Writer::new(Cursor::new(Vec::new()), OutputFormat::Parquet, 1, None);
        let written = writer.write(&vec![0.5; table.shape().0], &table.carried);
        drop(written.and_then(|()| writer.finish()));
    }
});
