//! Rows that are grey images.

use crate::block::Block;
use crate::invalid;
use pbi::Points;
use rayon::prelude::*;
use serde_json::{Value, json};

/// The page shows images no larger than this, so larger ones are shrunk.
const LONGEST_SIDE: usize = 64;
/// Up to this many pixels keep 256 greys. More get 16, which halves their size.
const MOST_FINE_PIXELS: usize = 1 << 22;
/// The pixels that a page holds: about 15 MB of handwritten digits.
const MOST_PIXELS: usize = 1 << 27;
/// Images in a block. The page inflates a block when it shows one of them.
const BLOCK_IMAGES: usize = 256;

/// A grey image for each of some rows.
pub struct Images {
    width: usize,
    height: usize,
    /// Image after image, line after line.
    pixels: Vec<u8>,
}

impl Images {
    /// Folds each row into an image of `(width, height)`, line after line or else `by_column`.
    ///
    /// Each image's least value is black, and its greatest white.
    ///
    /// # Errors
    ///
    /// If a row has not as many numbers as the image has pixels.
    pub fn new(rows: &Points, size: (usize, usize), by_column: bool) -> Result<Self, pbi::Error> {
        let (columns, (full_width, full_height)) = (rows.columns(), size);
        if columns == 0 || full_width.checked_mul(full_height) != Some(columns) {
            return Err(invalid(format!(
                "a row of {columns} numbers is no {full_width}x{full_height} image; give its width and height"
            )));
        }
        let shrink = full_width.max(full_height).div_ceil(LONGEST_SIDE);
        let (width, height) = (full_width.div_ceil(shrink), full_height.div_ceil(shrink));
        let pixel_of = |at: usize| {
            let (x, y) = match by_column {
                true => (at / full_height, at % full_height),
                false => (at % full_width, at / full_width),
            };
            y / shrink * width + x / shrink
        };
        let targets: Vec<usize> = (0..columns).map(pixel_of).collect();
        let mut shares = vec![0.0; width * height];
        targets.iter().for_each(|&pixel| shares[pixel] += 1.0);
        shares.iter_mut().for_each(|share: &mut f64| *share = share.recip());

        let mut pixels = vec![0; rows.rows() * shares.len()];
        let buffer = || vec![0.0; shares.len()];
        pixels.par_chunks_mut(shares.len()).enumerate().for_each_init(
            buffer,
            |means, (row, image)| {
                means.fill(0.0);
                rows.row(row)
                    .for_each(|at, value| means[targets[at]] += value * shares[targets[at]]);
                stretch(means, image);
            },
        );
        Ok(Self { width, height, pixels })
    }

    fn area(&self) -> usize {
        self.width * self.height
    }

    pub(crate) fn count(&self) -> usize {
        self.pixels.len() / self.area()
    }
}

/// Gives the least of the `values` black, and the greatest white.
fn stretch(values: &[f64], greys: &mut [u8]) {
    let (mut low, mut high) = (f64::MAX, f64::MIN);
    for &value in values {
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
    }
    let gain = f64::from(u8::MAX) / (high - low);
    greys
        .iter_mut()
        .zip(values)
        .for_each(|(grey, value)| *grey = ((value - low) * gain + 0.5) as u8);
}

/// The images that a page holds.
pub(crate) struct Album {
    images: Images,
    /// The point of the map that each image belongs to.
    points: Vec<u32>,
    has_room_for_all: bool,
}

impl Album {
    /// For a map of so many `points`, with images of the same size as `like`.
    pub(crate) fn new(like: &Images, points: usize) -> Self {
        let images = Images { pixels: Vec::new(), ..*like };
        Self { has_room_for_all: points * images.area() <= MOST_PIXELS, images, points: Vec::new() }
    }

    pub(crate) fn suits(&self, images: &Images) -> bool {
        (self.images.width, self.images.height) == (images.width, images.height)
    }

    /// Offers the image of the `row` that is drawn as `point`. Where room is short, rows on paths have it.
    pub(crate) fn offer(&mut self, from: &Images, row: usize, point: u32, may_be_on_path: bool) {
        let (area, pixels) = (from.area(), &mut self.images.pixels);
        if self.has_room_for_all || may_be_on_path && pixels.len() + area <= MOST_PIXELS {
            pixels.extend_from_slice(&from.pixels[row * area..][..area]);
            self.points.push(point);
        }
    }

    pub(crate) fn encode(&self) -> (Value, Vec<Block>) {
        let Images { width, height, pixels } = &self.images;
        let is_coarse = pixels.len() > MOST_FINE_PIXELS;
        let two_in_a_byte = |pair: &[u8]| pair[0] & 0xf0 | pair[pair.len() - 1] >> 4;
        let block = |(at, greys): (usize, &[u8])| {
            let bytes = if is_coarse {
                greys.chunks(2).map(two_in_a_byte).collect()
            } else {
                greys.to_vec()
            };
            Block::bytes(format!("images-{at}"), bytes)
        };
        let mut blocks: Vec<Block> =
            pixels.par_chunks(BLOCK_IMAGES * self.images.area()).enumerate().map(block).collect();
        blocks.push(Block::integers("image-points", &self.points));
        let described = json!({
            "width": width,
            "height": height,
            "count": self.points.len(),
            "perBlock": BLOCK_IMAGES,
            "coarse": is_coarse,
        });
        (described, blocks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_stored_by_column_is_turned_upright_and_fills_the_greys() {
        let rows = Points::new(vec![10.0, 13.0, 11.0, 14.0, 12.0, 15.0], 6).unwrap();
        assert_eq!(Images::new(&rows, (3, 2), true).unwrap().pixels, [0, 51, 102, 153, 204, 255]);
        assert!(Images::new(&rows, (2, 2), false).is_err());
    }

    #[test]
    fn a_large_image_is_shrunk_by_means_even_at_a_ragged_edge() {
        let line: Vec<f64> = (0..65).map(|x| if x < 33 { 2.0 } else { 4.0 }).collect();
        let images = Images::new(&Points::new(line, 65).unwrap(), (65, 1), false).unwrap();
        assert_eq!(images.pixels, [vec![0; 16], vec![128], vec![255; 16]].concat());
    }
}
