#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pbi_fuzz::read(pbi_io::Format::Idx, bytes));
