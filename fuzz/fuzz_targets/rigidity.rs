#![no_main]

use pbi::stages::{Augment, Context, Graph, PathCover, Rigidity, Verdict, check, verify};

// Two bytes give the samples and the dimensions. Then each pair is a sample and a step along its path, and 255
// ends a path.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [samples, dimensions, rest @ ..] = bytes else { return };
    let (samples, dimensions) = (u32::from(samples % 40) + 2, usize::from(dimensions % 6));
    let (mut cover, mut edges) = (
        PathCover::new(samples as usize),
        Vec::from_iter((1..samples).map(|at| (at - 1, at, 9.0))),
    );
    for path in rest.split(|&byte| byte == 255) {
        let mut arc_length = 0.0;
        let step = |pair: &[u8]| {
            arc_length += if pair[1] == 254 { 1e30 } else { f64::from(pair[1]) };
            (u32::from(pair[0]) % samples, arc_length)
        };
        let path: Vec<(u32, f64)> = path.chunks_exact(2).map(step).collect();
        if cover.push(&path).is_ok() {
            edges.extend(path.windows(2).map(|pair| (pair[0].0, pair[1].0, pair[1].1 - pair[0].1)));
        }
    }
    if let Verdict::Rigid(certificate) = check(&cover, dimensions) {
        assert_eq!(verify(&cover, &certificate), Ok(()));
    }
    let graph = Graph::from_edges(samples as usize, edges).unwrap();
    let (augmented, verdict) = Augment::new()
        .limit(bytes.len() % 50)
        .make_rigid(&graph, &cover, dimensions.max(1), &Context::new(0))
        .unwrap();
    let Verdict::Rigid(certificate) = verdict else { panic!("augmentation ended loose") };
    assert_eq!(verify(&augmented, &certificate), Ok(()));
});
