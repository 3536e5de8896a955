//! The k-d tree itself, and how it is built.

use pbi_core::parallel::*;
use pbi_core::points::PARALLEL_ROWS;
use pbi_core::{Context, Points, StageError, Ticker, Values};
use pulp::Arch;

/// The samples in a leaf. They fill one SIMD register of single precision.
pub(super) const LEAF: usize = 8;
/// Samples that choose the axis of a split.
const AXIS_SAMPLE: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Split {
    pub(super) axis: u32,
    /// The largest coordinate on the left, and the smallest on the right.
    pub(super) low: f64,
    pub(super) high: f64,
}

/// A balanced k-d tree, stored as an implicit heap: node `n` has the children `2n` and `2n + 1`.
pub(super) struct KdTree {
    pub(super) axes: usize,
    /// Node `leaves + l` is leaf `l`. All leaves but one are full.
    pub(super) leaves: usize,
    pub(super) splits: Vec<Split>,
    /// The samples of each leaf, padded with `u32::MAX`.
    pub(super) ids: Vec<[u32; LEAF]>,
    /// Leaf after leaf and axis after axis, padded with NaN, which is within no bound.
    lanes: Vec<[f64; LEAF]>,
    /// Node after node and axis after axis: the least and the greatest coordinate.
    boxes: Vec<[f64; 2]>,
    /// For each node, the lowest index under it. Among many equal samples, it rules out all but the first few.
    pub(super) lowest: Vec<u32>,
    pub(super) arch: Arch,
}

/// The leading bits of a coordinate, in a form that sorts as a number, above the index of its sample.
type Entry = u64;

/// Orders samples so that every node's lie together.
struct Sorter<'a, T> {
    values: &'a [T],
    axes: usize,
    /// For each node, the number of leaves under it.
    sizes: &'a [u32],
    ticker: &'a Ticker<'a>,
}

impl<T: Copy + Into<f64> + Sync> Sorter<'_, T> {
    #[inline]
    fn value(&self, entry: Entry, axis: usize) -> f64 {
        self.values[entry as u32 as usize * self.axes + axis].into()
    }

    fn widest_axis(&self, part: &[Entry]) -> usize {
        let step = part.len().div_ceil(AXIS_SAMPLE);
        let mut widest = (0.0, 0);
        for axis in 0..self.axes {
            let (mut low, mut high) = (f64::MAX, f64::MIN);
            for value in part.iter().step_by(step).map(|&entry| self.value(entry, axis)) {
                low = if value < low { value } else { low };
                high = if value > high { value } else { high };
            }
            widest = if high - low > widest.0 { (high - low, axis) } else { widest };
        }
        widest.1
    }

    /// Divides `part` under `node`, and writes the axes of its splits to `axes`, in the order of their places.
    fn divide(&self, node: usize, part: &mut [Entry], axes: &mut [u32]) -> Result<(), StageError> {
        if axes.is_empty() {
            return Ok(());
        }
        let (axis, left_leaves) = (self.widest_axis(part), self.sizes[2 * node] as usize);
        // Measured from one of the samples, the leading bits tell near samples apart far from the origin too.
        let origin = self.value(part[part.len() / 2], axis);
        for entry in part.iter_mut() {
            let bits = (self.value(*entry, axis) - origin).to_bits();
            let rising = bits ^ ((bits as i64 >> 63) as u64 | 1 << 63);
            *entry = rising >> 32 << 32 | u64::from(*entry as u32);
        }
        part.select_nth_unstable(left_leaves * LEAF);
        let is_large = part.len() > PARALLEL_ROWS;
        let (left, right) = part.split_at_mut(left_leaves * LEAF);
        let (left_axes, rest) = axes.split_at_mut(left_leaves - 1);
        let (own, right_axes) = rest.split_at_mut(1);
        own[0] = axis as u32;
        let mut left = || self.divide(2 * node, left, left_axes);
        let mut right = || self.divide(2 * node + 1, right, right_axes);
        if !is_large {
            return left().and(right());
        }
        self.ticker.tick(1)?;
        let (left, right) = rayon::join(left, right);
        left.and(right)
    }
}

impl KdTree {
    /// Indexes dense `points`, in O(N log N).
    pub(super) fn new(points: &Points, context: &Context) -> Result<Self, StageError> {
        let (rows, axes) = (points.rows(), points.columns().max(1));
        let leaves = rows.div_ceil(LEAF).max(1);
        let bytes = rows as f64 * (12.0 * axes as f64 + 24.0);
        context.require_memory(bytes, "the search index", "use fewer rows")?;
        // For each node: the leaves under it, and those to its left.
        let (mut sizes, mut before) = (vec![1u32; 2 * leaves], vec![0u32; 2 * leaves]);
        (1..leaves).rev().for_each(|node| sizes[node] = sizes[2 * node] + sizes[2 * node + 1]);
        for node in 1..leaves {
            before[2 * node] = before[node];
            before[2 * node + 1] = before[node] + sizes[2 * node];
        }
        let (mut entries, mut split_axes) = (Vec::from_iter(0..rows as Entry), vec![0; leaves - 1]);
        let (sizes, ticker) = (&sizes[..], &context.ticker("indexing", rows / PARALLEL_ROWS));
        match points.values() {
            Some(Values::F32(values)) => {
                Sorter { values, axes, sizes, ticker }.divide(1, &mut entries, &mut split_axes)?
            }
            Some(Values::F64(values)) => {
                Sorter { values, axes, sizes, ticker }.divide(1, &mut entries, &mut split_axes)?
            }
            _ => return Err(StageError::Invalid("a k-d tree needs dense rows".into())),
        }

        let mut tree = Self {
            axes,
            leaves,
            splits: vec![Split::default(); leaves],
            ids: vec![[u32::MAX; LEAF]; leaves],
            lanes: vec![[f64::NAN; LEAF]; leaves * axes],
            boxes: vec![[0.0; 2]; 2 * leaves * axes],
            lowest: vec![0; 2 * leaves],
            arch: Arch::new(),
        };
        tree.fill_leaves(points, |leaf| &entries[before[leaves + leaf] as usize * LEAF..]);
        for node in (1..leaves).rev() {
            tree.join_children(node, split_axes[before[2 * node + 1] as usize - 1]);
        }
        Ok(tree)
    }

    fn fill_leaves<'a>(&mut self, points: &Points, entries: impl Fn(usize) -> &'a [Entry] + Sync) {
        let (axes, leaves) = (self.axes, self.leaves);
        let boxes = self.boxes[leaves * axes..].par_chunks_mut(axes);
        let parts =
            (&mut self.ids, self.lanes.par_chunks_mut(axes), boxes, &mut self.lowest[leaves..]);
        parts.into_par_iter().enumerate().with_min_len(PARALLEL_ROWS / LEAF).for_each(
            |(leaf, (ids, lanes, sides, lowest))| {
                for (slot, &entry) in entries(leaf).iter().take(LEAF).enumerate() {
                    ids[slot] = entry as u32;
                    let row = points.row(ids[slot] as usize);
                    row.for_each(|axis, value| lanes[axis][slot] = value);
                }
                for (side, lane) in sides.iter_mut().zip(lanes) {
                    *side = lane.iter().fold([f64::MAX, f64::MIN], |[low, high], &value| {
                        [
                            if value < low { value } else { low },
                            if value > high { value } else { high },
                        ]
                    });
                }
                *lowest = ids.iter().fold(u32::MAX, |lowest, &id| lowest.min(id));
            },
        );
    }

    fn join_children(&mut self, node: usize, axis: u32) {
        for along in 0..self.axes {
            let [left, right] = [2 * node, 2 * node + 1].map(|child| self.sides(child)[along]);
            self.boxes[node * self.axes + along] = [left[0].min(right[0]), left[1].max(right[1])];
            if along == axis as usize {
                self.splits[node] = Split { axis, low: left[1], high: right[0] };
            }
        }
        self.lowest[node] = self.lowest[2 * node].min(self.lowest[2 * node + 1]);
    }

    /// The coordinates of the samples of `leaf`, axis after axis.
    #[inline(always)]
    pub(super) fn lanes(&self, leaf: usize) -> &[[f64; LEAF]] {
        &self.lanes[leaf * self.axes..][..self.axes]
    }

    /// The box round the samples under `node`.
    #[inline(always)]
    pub(super) fn sides(&self, node: usize) -> &[[f64; 2]] {
        &self.boxes[node * self.axes..][..self.axes]
    }

    /// The samples of `leaf`, without the padding.
    pub(super) fn members(&self, leaf: usize) -> &[u32] {
        &self.ids[leaf][..self.ids[leaf].partition_point(|&id| id != u32::MAX)]
    }

    pub(super) fn leaf_of(&self, place: &[f64]) -> u32 {
        let mut node = 1;
        while node < self.leaves {
            let split = self.splits[node];
            node = 2 * node + usize::from(place[split.axis as usize] >= split.high);
        }
        (node - self.leaves) as u32
    }
}

/// The squared distances from `place` to the samples whose coordinates `lanes` holds.
#[inline(always)]
pub(super) fn squares(lanes: &[[f64; LEAF]], place: impl Iterator<Item = f64>) -> [f64; LEAF] {
    let mut squares = [0.0; LEAF];
    for (lane, value) in lanes.iter().zip(place) {
        for slot in 0..LEAF {
            squares[slot] += (value - lane[slot]) * (value - lane[slot]);
        }
    }
    squares
}
