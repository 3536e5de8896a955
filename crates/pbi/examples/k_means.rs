//! Maps the digits, and clusters the map with linfa's k-means.
//!
//! Run it with `cargo run --release --example k_means --features linfa`.

use linfa::prelude::*;
use linfa_clustering::KMeans;
use pbi::{Pbi, ToNdarray};
// Your own crate calls it `ndarray`.
use ndarray016::{Array1, Array2};

/// The share of the images that show the commonest digit of their cluster.
fn purity() -> std::result::Result<f64, Box<dyn std::error::Error>> {
    let digits = pbi::datasets::digits();
    let images: Array2<f64> = digits.points.to_ndarray();
    let dataset = Dataset::new(images, Array1::from(digits.labels));

    let map = Pbi::new().transform(dataset)?;
    let clusters: Array1<usize> = KMeans::params(10).fit(&map)?.predict(&map);

    let mut counts = [[0; 10]; 10];
    for (&cluster, &digit) in clusters.iter().zip(map.targets()) {
        counts[cluster][usize::from(digit)] += 1;
    }
    let commonest: u32 = counts.iter().filter_map(|digits| digits.iter().max()).sum();
    Ok(f64::from(commonest) / map.nsamples() as f64)
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    println!("{:.0}% of the images are in their digit's cluster", 100.0 * purity()?);
    Ok(())
}

/// On the pixels themselves, k-means has 0.79.
#[test]
fn the_clusters_of_the_map_are_the_digits() {
    let purity = purity().unwrap();
    assert!(purity > 0.8, "{purity}");
}
