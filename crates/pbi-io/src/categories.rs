//! Carried columns that may count as categories.

/// One of the [carried](crate::Table::carried) columns, which may count as categories.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Category {
    /// Its place among the carried columns.
    pub carried: usize,
    /// Its name, or its number in the file if it has none.
    pub name: String,
    /// Whether [`ReadOptions::categories`](crate::ReadOptions::categories) names it.
    pub is_asked: bool,
    /// How the file spells a gap in it, in lower case, beside an empty cell.
    pub(crate) gaps: Vec<&'static str>,
}

impl Category {
    /// What `cell` holds, or `None` if it is a gap.
    pub fn value<'c>(&self, cell: &'c str) -> Option<&'c str> {
        (!cell.is_empty() && !self.gaps.iter().any(|gap| cell.eq_ignore_ascii_case(gap)))
            .then_some(cell)
    }
}
