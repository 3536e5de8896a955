use crate::images::Images;
use crate::invalid;

/// What a page shows of some rows beside their places: columns of text, and images.
#[derive(Default)]
#[must_use]
pub struct Labels<'a> {
    pub(crate) columns: Vec<(&'a str, &'a [String])>,
    pub(crate) color: Option<usize>,
    pub(crate) images: Option<&'a Images>,
}

impl<'a> Labels<'a> {
    /// No columns and no images.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column with one cell for each row. A column of numbers can colour the map as a scale.
    pub fn column(mut self, name: &'a str, cells: &'a [String]) -> Self {
        self.columns.push((name, cells));
        self
    }

    /// Adds the column that colours the map when the page opens, unless one of that name has the same cells.
    pub fn color(mut self, name: &'a str, cells: &'a [String]) -> Self {
        let known = self.columns.iter().position(|column| *column == (name, cells));
        self.color = known.or(Some(self.columns.len()));
        if known.is_some() { self } else { self.column(name, cells) }
    }

    /// Adds an image for each row.
    pub fn images(self, images: &'a Images) -> Self {
        Self { images: Some(images), ..self }
    }

    pub(crate) fn check(&self, rows: usize) -> Result<(), pbi::Error> {
        let mend = "give one for each row, in their order";
        if let Some((name, cells)) = self.columns.iter().find(|column| column.1.len() != rows) {
            let count = cells.len();
            return Err(invalid(format!("{name:?} has {count} values for {rows} rows; {mend}")));
        }
        match self.images.map(Images::count).filter(|&count| count != rows) {
            Some(count) => {
                Err(invalid(format!("there are {count} images for {rows} rows; {mend}")))
            }
            None => Ok(()),
        }
    }
}
