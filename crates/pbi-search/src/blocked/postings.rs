//! The samples that share a query's rarest columns. Clusters follow the common columns, and miss these.

use super::sift::Chance;
use super::sparse_rows::{Entry, SparseRows};

/// The entries that one query reads.
const BUDGET: usize = 1024;

/// For each column with few enough users: their places, and their values.
pub(super) struct Postings {
    starts: Vec<usize>,
    users: Vec<Entry>,
}

impl Postings {
    pub(super) fn new(rows: &SparseRows, columns: usize) -> Self {
        let mut starts = vec![0; columns + 1];
        rows.entries().iter().for_each(|entry| starts[entry.0 as usize + 1] += 1);
        for column in 0..columns {
            let count = starts[column + 1];
            starts[column + 1] = starts[column] + if count <= BUDGET { count } else { 0 };
        }
        let (mut next, mut users) = (starts.clone(), vec![(0, 0.0); starts[columns]]);
        for place in 0..rows.len() {
            for &(column, value) in rows.row(place) {
                let at = &mut next[column as usize];
                if *at < starts[column as usize + 1] {
                    users[*at] = (place as u32, value);
                    *at += 1;
                }
            }
        }
        Self { starts, users }
    }

    /// Sets `found` to the places that share the rarest columns of `query`, at a cost that falls as their product
    /// in those rises. `sums` has a zero for each place, before and after.
    pub(super) fn sharers(&self, query: &[Entry], sums: &mut [f32], found: &mut Vec<Chance>) {
        let users = |column: u32| {
            &self.users[self.starts[column as usize]..self.starts[column as usize + 1]]
        };
        let mut lists: Vec<_> =
            query.iter().map(|&(column, value)| (users(column), value)).collect();
        lists.sort_by_key(|list| list.0.len());
        let mut read = 0;
        lists.retain(|list| {
            read += list.0.len();
            read <= BUDGET
        });
        for &(users, value) in &lists {
            users.iter().for_each(|&(place, other)| sums[place as usize] += value * other);
        }
        found.clear();
        for &(place, _) in lists.iter().flat_map(|list| list.0) {
            let sum = std::mem::take(&mut sums[place as usize]);
            if sum > 0.0 {
                found.push(Chance::new(-sum, place as usize));
            }
        }
    }
}
