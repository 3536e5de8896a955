//! Stands the groups' names on the map.

use super::canvas::{Canvas, Color, INK, Point, Rect, shortened, text_width};
use super::frame::Frame;

const LONGEST_NAME: usize = 36;
/// The members among which a name looks for a dense place, and the densest of them that it tries.
const CANDIDATES: usize = 120;
const TRIED: usize = 12;
/// The rows that tell whose ground a place is, and how many of the nearest are asked.
const PROBES: usize = 4000;
const ASKED: usize = 5;
/// Beyond so many names, they are smaller.
const FEW: usize = 20;

pub(super) struct Group {
    pub(super) label: String,
    pub(super) color: Color,
    /// A member where it is dense, and how far round that half its members lie.
    pub(super) anchor: Point,
    spread: f32,
    rows: usize,
}

fn apart(a: Point, b: Point) -> f32 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

/// Some rows' places and groups.
struct Ground(Vec<(Point, u16)>);

impl Ground {
    fn new(group_of: &[u16], frame: &Frame) -> Self {
        let rows = pbi::stages::Context::new(0).sample(
            group_of.len(),
            PROBES.min(group_of.len()),
            "names",
        );
        Self(
            rows.into_iter()
                .map(|row| (frame.place(row as usize), group_of[row as usize]))
                .collect(),
        )
    }

    /// How many of the `asked` rows nearest to `place` are of `group`.
    fn own(&self, place: Point, group: usize, asked: usize) -> usize {
        let mut near =
            Vec::from_iter(self.0.iter().map(|probe| (apart(probe.0, place).to_bits(), probe.1)));
        let asked = asked.min(near.len());
        near.select_nth_unstable(asked - 1);
        near[..asked].iter().filter(|near| usize::from(near.1) == group).count()
    }
}

/// The groups of these `labels`, each anchored at a dense member that has its own kind round it.
pub(super) fn anchored(labels: &[&str], group_of: &[u16], frame: &Frame) -> Vec<Group> {
    let (mut members, ground) = (vec![Vec::new(); labels.len()], Ground::new(group_of, frame));
    for (row, &group) in group_of.iter().enumerate() {
        members.get_mut(usize::from(group)).into_iter().for_each(|rows| rows.push(row));
    }
    let group = |(at, rows): (usize, &Vec<usize>)| {
        let places = Vec::from_iter(
            rows.iter().step_by(rows.len().div_ceil(CANDIDATES)).map(|&row| frame.place(row)),
        );
        let with_spread = |&place: &Point| {
            let mut distances = Vec::from_iter(places.iter().map(|&other| apart(place, other)));
            (*distances.select_nth_unstable_by(places.len() / 2, f32::total_cmp).1, place)
        };
        let mut dense = Vec::from_iter(places.iter().map(with_spread));
        dense.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tried = dense.iter().take(TRIED).rev();
        let &(spread, anchor) =
            tried.max_by_key(|own| ground.own(own.1, at, ASKED)).unwrap_or(&dense[0]);
        Group { label: labels[at].into(), color: INK, anchor, spread, rows: rows.len() }
    };
    members.iter().enumerate().map(group).collect()
}

/// A long list of marks loses its last ones.
fn name_of(label: &str) -> String {
    let ends = label.match_indices(", ").map(|comma| comma.0).chain([label.len()]);
    let fitting = ends.filter(|&end| label[..end].chars().count() <= LONGEST_NAME).last();
    shortened(&label[..fitting.unwrap_or(label.len())], LONGEST_NAME)
}

/// A name that would cover a larger group's is left to the legend.
pub(super) fn draw(canvas: &mut dyn Canvas, frame: &Frame, groups: &[Group], group_of: &[u16]) {
    if groups.len() < 2 {
        return;
    }
    let (size, area) = (frame.scale * if groups.len() > FEW { 11.0 } else { 15.0 }, frame.area);
    let (mut order, mut taken, ground) =
        (Vec::from_iter(0..groups.len()), Vec::<Rect>::new(), Ground::new(group_of, frame));
    order.sort_by_key(|&at| std::cmp::Reverse(groups[at].rows));
    for at in order.into_iter().filter(|&at| area.holds(groups[at].anchor)) {
        let Group { label, anchor: (x, y), spread, .. } = &groups[at];
        let (name, height) = (name_of(label), 1.2 * size);
        // A small group would vanish under its name, which so stands beside it if that ground is no other's.
        let beside = [-1.0, 1.0].map(|side| y + side * (spread + 0.8 * height));
        let y = beside
            .into_iter()
            .find(|&y| *spread < height && ground.own((*x, y), at, 1) == 1)
            .unwrap_or(*y);
        let width = text_width(&name, size);
        let own = Rect {
            x: (x - width / 2.0).min(area.right() - width - 2.0).max(area.x + 2.0),
            y: y - height / 2.0,
            width,
            height,
        };
        if taken.iter().all(|other| !other.meets(own)) {
            canvas.label(&name, (own.x + width / 2.0, y + 0.35 * size), size);
            taken.push(own);
        }
    }
}
