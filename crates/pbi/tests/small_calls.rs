//! Small calls read nothing from the system. The count is the whole process's, so this file has one test.
#![cfg(target_os = "linux")]

use pbi::datasets::Shape;
use pbi::{Model, Pbi};

fn reads() -> u64 {
    // One buffer, so that each look at the count adds the same number of reads.
    let mut text = [0; 512];
    let size = std::io::Read::read(&mut std::fs::File::open("/proc/self/io").unwrap(), &mut text);
    let text = str::from_utf8(&text[..size.unwrap()]).unwrap();
    text.lines().find_map(|line| line.strip_prefix("syscr: ")).unwrap().parse().unwrap()
}

#[test]
fn placing_a_row_and_opening_a_small_model_do_not_ask_for_the_free_memory() {
    let model = Pbi::new().fit(&Shape::SwissRoll.samples(1000).generate().unwrap().points).unwrap();
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    let reads_of = |work: &dyn Fn()| {
        let before = reads();
        work();
        reads() - before
    };
    let of_nothing = reads_of(&|| ());
    assert!(reads_of(&|| _ = pbi::available_memory()) > of_nothing);
    assert_eq!(reads_of(&|| _ = model.transform(&[[0.0, 9.0, 7.8]]).unwrap()), of_nothing);
    assert_eq!(reads_of(&|| _ = model.inverse_transform(&[[0.0, 0.0]]).unwrap()), of_nothing);
    assert_eq!(reads_of(&|| _ = Model::read_from(&bytes[..]).unwrap()), of_nothing);
}
