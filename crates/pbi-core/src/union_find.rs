//! Disjoint sets. petgraph has them too, but would add six crates to every build.

/// Sets of the numbers below some count, by union by rank and path halving.
pub struct UnionFind {
    parents: Vec<u32>,
    ranks: Vec<u8>,
}

impl UnionFind {
    /// Each number in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect(), ranks: vec![0; count] }
    }

    /// The number that stands for the set of `member`.
    #[inline]
    pub fn find(&mut self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize];
            if parent == member {
                return member;
            }
            self.parents[member as usize] = self.parents[parent as usize];
            member = parent;
        }
    }

    /// Merges the sets of `a` and `b`, and tells whether they were two.
    #[inline]
    pub fn union(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a) as usize, self.find(b) as usize);
        if a != b {
            let (root, child) = if self.ranks[a] < self.ranks[b] { (b, a) } else { (a, b) };
            self.parents[child] = root as u32;
            self.ranks[root] += u8::from(self.ranks[a] == self.ranks[b]);
        }
        a != b
    }

    /// What [`find`](Self::find) gives for each number.
    pub fn into_roots(mut self) -> Vec<u32> {
        (0..self.parents.len() as u32).map(|member| self.find(member)).collect()
    }
}
