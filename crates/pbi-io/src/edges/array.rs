//! An edge list that was saved as an array of numbers.

use super::nodes;
use crate::index::whole;
use crate::{Content, Error, Table};

/// Each row holds the numbers of two nodes, and perhaps a length.
pub(crate) fn of_array(array: Table) -> Result<Table, Error> {
    let (rows, columns) = array.shape();
    if !matches!(array.content, Content::Dense { columns: 2 | 3, .. }) {
        return Err(Error::Unsupported(format!(
            "a list of edges is dense and has 2 or 3 columns, but this array is {rows} x {columns}; for a square matrix pass --graph instead, and if its columns are the edges add --transpose"
        )));
    }
    let edge = |(row, cells): (usize, &[f64])| {
        let fault = |column: usize, rule: &str| Error::Cell {
            line: None,
            row: row + 1,
            column: column + 1,
            cause: format!("the value is {}; give {rule} of at least 0", cells[column]),
        };
        let [from, to] = [0, 1].map(|end| {
            let node = whole(cells[end]).and_then(|node| usize::try_from(node).ok());
            node.ok_or_else(|| fault(end, "every node a whole number"))
        });
        match cells.get(2).copied().unwrap_or(1.0) {
            length @ 0.0..=f64::MAX => Ok((from?, to?, length)),
            _ => Err(fault(2, "every edge a finite length")),
        }
    };
    let numbers = array.content.into_numbers();
    let mut edges: Vec<_> =
        numbers.chunks(columns).enumerate().map(edge).collect::<Result<_, _>>()?;
    Ok(Table { notes: array.notes, ..nodes::rank(&mut edges).into_table(edges) })
}
