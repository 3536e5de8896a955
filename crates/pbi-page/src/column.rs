//! A column of the user's text.

use crate::block::Block;
use crate::coloring::Colored;
use serde_json::{Value, json};

/// Cells in a block. A browser refuses one very long string, and blocks deflate side by side.
const BLOCK_CELLS: usize = 1 << 16;
/// Up to this many rows every cell stays as it was written. Beyond, long decimals would double the page.
const MOST_EXACT: usize = 250_000;
/// A decimal of more characters has digits that a 32-bit float lacks, so it is a measurement and no label.
const SHORT: usize = 8;

pub(crate) struct Column {
    name: String,
    /// The cells, one after another, and where each ends.
    text: String,
    ends: Vec<usize>,
}

impl Column {
    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), text: String::new(), ends: Vec::new() }
    }

    pub(crate) fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.text[start..end])
    }

    fn cell(&self, at: usize) -> &str {
        &self.text[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    /// The cells as numbers, if they are many long decimals. An empty cell is NaN.
    fn measurements(&self) -> Option<Vec<f32>> {
        let is_long = |cell: &&str| cell.len() > SHORT && cell.contains('.');
        let rows = self.ends.len();
        if rows <= MOST_EXACT || 2 * self.cells().filter(is_long).count() < rows {
            return None;
        }
        let number = |cell: &str| match cell {
            "" => Some(f32::NAN),
            _ => cell.parse().ok().filter(|value: &f32| value.is_finite()),
        };
        self.cells().map(number).collect()
    }

    /// Its description, and its blocks, whose names begin with `id`. `place` gives that of each point on the map.
    pub(crate) fn encode(
        &self,
        id: &str,
        place: &dyn Fn(usize) -> [f64; 2],
    ) -> (Value, Vec<Block>) {
        let colored = Colored { rows: self.ends.len(), cell: &|at| self.cell(at), place };
        let scale =
            colored.scale().map(|scale| json!({ "stops": scale.stops, "isBest": scale.is_best }));
        let described = |rounded: bool, blocks: usize| json!({ "name": self.name, "rounded": rounded, "blocks": blocks, "hasGroups": colored.has_groups(), "scale": scale });
        if let Some(numbers) = self.measurements() {
            return (
                described(true, 1),
                vec![Block::floats(&format!("{id}-0"), numbers.into_iter())],
            );
        }
        let cells: Vec<&str> = self.cells().collect();
        let block = |(at, cells): (usize, &[&str])| {
            let list = serde_json::to_vec(cells).expect("any text can be JSON");
            Block::bytes(format!("{id}-{at}"), list)
        };
        let blocks: Vec<Block> = cells.chunks(BLOCK_CELLS).enumerate().map(block).collect();
        (described(false, blocks.len()), blocks)
    }
}
