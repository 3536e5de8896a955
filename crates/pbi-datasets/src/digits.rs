use pbi_graph::Points;
use std::io::read_to_string;

const PIXELS: usize = 64;

/// Images of handwritten digits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Digits {
    /// One row of 8 × 8 pixels per image, each from 0 to 16.
    pub points: Points<'static>,
    /// The digit that each image shows.
    pub labels: Vec<u8>,
}

/// The 1,797 images of *Optical Recognition of Handwritten Digits*, by E. Alpaydin and C. Kaynak
/// (UCI Machine Learning Repository, CC BY 4.0).
pub fn digits() -> Digits {
    const INTACT: &str = "the digits are compiled in, and a test reads them";
    let text =
        read_to_string(flate2::read::GzDecoder::new(&include_bytes!("../data/digits.csv.gz")[..]))
            .expect(INTACT);
    let cells: Vec<u8> = text
        .lines()
        .flat_map(|line| line.split(','))
        .map(|cell| cell.parse().expect(INTACT))
        .collect();
    let pixels: Vec<f64> = cells
        .chunks(PIXELS + 1)
        .flat_map(|row| &row[..PIXELS])
        .map(|&pixel| pixel.into())
        .collect();
    Digits {
        points: Points::new(pixels, PIXELS).expect(INTACT),
        labels: cells.chunks(PIXELS + 1).map(|row| row[PIXELS]).collect(),
    }
}
