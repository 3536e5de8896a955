#![no_main]

use pbi::datasets::Shape;
use pbi::{Metric, Model, Pbi};
use std::sync::LazyLock;

const HEADER: usize = 24;

/// The body of a sound model of each kind: flat, cut, springs, sampled, small, and one for each form of rows.
static BODIES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let rows = |shape: Shape, count| shape.samples(count).generate().unwrap().points;
    let fit = |settings: Pbi, shape, count| settings.fit(rows(shape, count)).unwrap();
    let of_metric = |metric| fit(Pbi::new().metric(metric), Shape::SwissRoll, 20);
    let sampled = fit(Pbi::new(), Shape::SSurface, 25_000);
    let models = [
        fit(Pbi::new().standardize(true).pca(2), Shape::SSurface, 30),
        fit(Pbi::new(), Shape::Cylinder, 400),
        fit(Pbi::new(), Shape::Cube(6), 100),
        fit(Pbi::new().metric(Metric::Haversine), Shape::Cube(2), 20),
        of_metric(Metric::Periodic(7.0)),
        of_metric(Metric::Correlation),
        of_metric(Metric::Hamming),
        of_metric(Metric::Jaccard),
        sampled.clone().without_rows(),
        sampled,
    ];
    let body = |model: &Model| {
        let mut file = Vec::new();
        model.write_to(&mut file).unwrap();
        file.split_off(HEADER)
    };
    models.iter().map(body).collect()
});

/// Each three bytes overwrite one: counted from the start or from the end, so that large models' fields are reached.
fn patched(mut body: Vec<u8>, patches: &[u8]) -> Vec<u8> {
    for &[low, high, byte] in patches.as_chunks().0 {
        let at = isize::from(i16::from_le_bytes([low, high])).rem_euclid(body.len() as isize);
        body[at as usize] = byte;
    }
    body
}

// The first byte is the version of the body that follows, or picks a sound body to patch. The body gets a sound
// header, since a fuzzer would never pass the checksum.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Model::read_from(bytes);
    let (version, body) = match *bytes {
        [version @ 1..=3, ref body @ ..] => (version, body.to_vec()),
        [kind, ref patches @ ..] => {
            (3, patched(BODIES[usize::from(kind) % BODIES.len()].clone(), patches))
        }
        [] => return,
    };
    let (length, checksum) =
        ((body.len() as u64).to_le_bytes(), crc32fast::hash(&body).to_le_bytes());
    let file = [b"\x89PBI\r\n\x1a\n", &[version, 0, 0, 0][..], &length, &checksum, &body].concat();
    let Ok(model) = Model::read_from(&file[..]) else { return };
    let rows = model.embedding().nrows();
    assert!(model.components().len() == rows && model.seam_partners().len() == rows);
    assert_eq!(model.distortion().len(), rows);
    pbi_fuzz::use_model(&model);
});
