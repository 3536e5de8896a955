//! Sheets that have to stretch: bowls, saddles and meshes. Their maps must not fold.

mod common;

use common::*;
use pbi::{Coordinates, Input, Method, Model, Pbi};

/// A jittered grid of `side` by `side` places in [-1, 1]², and its triangles, all of one hand.
fn mesh(side: usize) -> (Vec<[f64; 2]>, Vec<[usize; 3]>) {
    let (mut draw, step) = (uniform(1), 2.0 / (side - 1) as f64);
    let place = |at: usize| [at / side, at % side].map(|x| (x as f64 + 0.2 * draw()) * step - 1.0);
    let corners = (0..side * (side - 1)).filter(|at| at % side < side - 1);
    let halves = |at| [[at, at + side, at + 1], [at + 1, at + side, at + side + 1]];
    ((0..side * side).map(place).collect(), corners.flat_map(halves).collect())
}

fn edges_of(rows: &[[f64; 3]], triangles: &[[usize; 3]]) -> Input<'static> {
    let places = coordinates(rows);
    let sides = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    Input::edges(rows.len(), sides.map(|(a, b)| (a, b, places.distance(a, b))).collect::<Vec<_>>())
}

/// The share of the `triangles` that face the other way than most do.
fn flipped(map: &Coordinates, triangles: &[[usize; 3]]) -> f64 {
    let is_clockwise = |triangle: &&[usize; 3]| {
        let [a, b, c] = triangle.map(|corner| map.row(corner));
        (b[0] - a[0]) * (c[1] - a[1]) < (b[1] - a[1]) * (c[0] - a[0])
    };
    let share = triangles.iter().filter(is_clockwise).count() as f64 / triangles.len() as f64;
    share.min(1.0 - share)
}

#[track_caller]
fn assert_stretched_without_folds(model: &Model, triangles: &[[usize; 3]], name: &str) {
    let report = model.report();
    assert!(report.route == "curved" && report.flat == Some(false), "{name}: {report:?}");
    assert!(report.quality.recall > 0.8 && report.cut_edges == 0, "{name}: {report:?}");
    assert_below(flipped(&model.coordinates(), triangles), 0.003, name);
    let stretch = format!("change by {:.0}%", 100.0 * report.quality.distortion);
    assert!(warns(model, &stretch), "{name}: {report:?}");
}

#[test]
fn a_bowl_a_saddle_and_a_bump_are_stretched_without_folds_from_rows_and_from_edges() {
    type Height = fn(f64, f64) -> f64;
    let heights: [(&str, Height); 3] = [
        ("bowl", |x, y| 0.5 * (x * x + y * y)),
        ("saddle", |x, y| x * x - y * y),
        ("bump", |x, y| 0.7 * (-5.0 * (x * x + y * y)).exp()),
    ];
    let (places, triangles) = mesh(70);
    for (name, height) in heights {
        let rows: Vec<_> = places.iter().map(|&[x, y]| [x, y, height(x, y)]).collect();
        for settings in [Pbi::new(), Pbi::preset(Method::Paths)] {
            for input in [Input::from(&rows), edges_of(&rows, &triangles)] {
                assert_stretched_without_folds(&settings.fit(input).unwrap(), &triangles, name);
            }
        }
    }
}

#[test]
fn the_distortion_shows_where_a_sheet_was_stretched() {
    let places = mesh(70).0;
    let lifted = |&[x, y]: &[f64; 2]| [x, y, 0.45 * (-12.0 * (x * x + y * y)).exp()];
    let model = Pbi::new().fit(&places.iter().map(lifted).collect::<Vec<_>>()).unwrap();
    let mean_at = |radii: std::ops::Range<f64>| {
        let rows = places.iter().zip(model.distortion());
        let own: Vec<f64> =
            rows.filter(|(at, _)| radii.contains(&at[0].hypot(at[1]))).map(|row| row.1).collect();
        own.iter().sum::<f64>() / own.len() as f64
    };
    assert!(mean_at(0.0..0.2) > 3.0 * mean_at(1.0..2.0), "{:?}", model.report());
}

#[test]
fn a_curved_solid_is_stretched_too() {
    let mut draw = uniform(2);
    let row = |_| {
        let [x, y, z] = [draw(), draw(), draw()];
        [x, y, z, 0.5 * (x * x + y * y + z * z)]
    };
    let model = Pbi::new().dimensions(3).fit(&(0..4000).map(row).collect::<Vec<_>>()).unwrap();
    let report = model.report();
    assert!(report.route == "curved" && report.quality.recall > 0.87, "{report:?}");
}

#[test]
fn a_sphere_without_a_small_cap_is_cut_or_flattened_but_not_folded() {
    let (rings, around) = (40, 80);
    let row = |at: usize| {
        let down = 0.25 + 2.85 * (at / around) as f64 / (rings - 1) as f64;
        let turn = std::f64::consts::TAU * (at % around) as f64 / around as f64;
        [down.sin() * turn.cos(), down.sin() * turn.sin(), down.cos()]
    };
    let rows: Vec<_> = (0..rings * around).map(row).collect();
    let halves = |at: usize| {
        let next = at - at % around + (at + 1) % around;
        [[at, at + around, next], [next, at + around, next + around]]
    };
    let triangles: Vec<_> = (0..(rings - 1) * around).flat_map(halves).collect();
    let model = Pbi::new().fit(edges_of(&rows, &triangles)).unwrap();
    assert!(model.report().quality.recall > 0.68, "{:?}", model.report());
    assert_below(flipped(&model.coordinates(), &triangles), 0.03, &model.report().route);
}

/// A long, bumpy head with a snout and two ears, open at the neck: rings of vertices, and their triangles.
fn head(seed: u64) -> (Vec<[f64; 3]>, Vec<[usize; 3]>) {
    const RINGS: usize = 70;
    let mut draw = uniform(seed);
    let mut bumps = vec![
        ([0.96, 0.0, 0.29], 0.8, 0.06),
        ([-0.18, 0.65, 0.74], 1.1, 0.015),
        ([-0.18, -0.65, 0.74], 1.1, 0.015),
    ];
    for _ in 0..30 {
        let way = [draw(), draw(), draw()];
        bumps.push((
            way.map(|x| x / way.iter().map(|x| x * x).sum::<f64>().sqrt()),
            0.12 * draw(),
            0.02,
        ));
    }
    let (mut rows, mut triangles, mut last) = (Vec::new(), Vec::new(), 0..0);
    for ring in 0..RINGS {
        let polar = 2.7 * ring as f64 / RINGS as f64;
        let count = ((std::f64::consts::TAU * polar.sin() * RINGS as f64 / 2.7) as usize).max(1);
        let own = rows.len()..rows.len() + count;
        for at in 0..count {
            let turn = std::f64::consts::TAU * (at as f64 + 0.2 * draw()) / count as f64;
            let way = [polar.sin() * turn.cos(), polar.sin() * turn.sin(), polar.cos()];
            let rise = |(centre, height, width): &([f64; 3], f64, f64)| {
                height
                    * (((0..3).map(|axis| way[axis] * centre[axis]).sum::<f64>() - 1.0) / width)
                        .exp()
            };
            let radius = 1.0 + bumps.iter().map(rise).sum::<f64>();
            rows.push([2.0 * radius * way[0], radius * way[1], radius * way[2]]);
        }
        // Walks round both rings, each time along the one that is behind.
        let (mut a, mut b) = (0, 0);
        while !last.is_empty() && (a < last.len() || b < count) {
            let (inner, outer) =
                (|a: usize| last.start + a % last.len(), |b: usize| own.start + b % count);
            let is_outer =
                b < count && (a == last.len() || (2 * b + 1) * last.len() <= (2 * a + 1) * count);
            triangles.push([
                inner(a),
                outer(b),
                if is_outer { outer(b + 1) } else { inner(a + 1) },
            ]);
            if is_outer { b += 1 } else { a += 1 }
        }
        last = own;
    }
    triangles.retain(|[a, _, c]| a != c);
    (rows, triangles)
}

#[test]
fn a_head_with_a_narrow_neck_is_cut_open_and_not_crumpled() {
    for seed in 0..4 {
        let (rows, triangles) = head(seed);
        for input in [Input::from(&rows), edges_of(&rows, &triangles)] {
            assert_below(
                flipped(&Pbi::new().fit(input).unwrap().coordinates(), &triangles),
                0.03,
                seed,
            );
        }
    }
}
