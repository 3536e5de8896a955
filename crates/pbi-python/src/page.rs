//! The page that `plot` shows.

use crate::job::Job;
use crate::model::Model;
use crate::questions::Clusters;
use crate::rows::Floats;
use pbi::{Points, Values};
use pbi_page::{Images, Labels, Page};
use pyo3::prelude::*;
use rayon::prelude::*;
use std::io::Write;
use std::path::PathBuf;

/// A column. Floats are written out here, many times faster than Python does it.
#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    Numbers(Floats<'py>),
    Text(Vec<String>),
}

enum Borrowed<'a> {
    Numbers(Values<'a>),
    Text(&'a [String]),
}

/// Writes a file whole, or leaves an older one as it was.
#[pyfunction]
pub(crate) fn write_whole(path: PathBuf, content: &[u8]) -> PyResult<()> {
    let mut file = pbi_staging::StagedFile::create(path)?;
    file.write_all(content)?;
    Ok(file.commit()?)
}

/// A page's HTML. `color` is a place among the `columns`, and `images` are rows with their width and height.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "Python names them")]
pub(crate) fn page_html(
    py: Python,
    model: &Model,
    title: String,
    unit: f64,
    columns: Vec<(String, Cells)>,
    color: Option<usize>,
    images: Option<(Floats, (usize, usize))>,
    clusters: Option<&Clusters>,
    job: &Job,
) -> PyResult<String> {
    let mut borrowed = Vec::new();
    for (name, cells) in &columns {
        borrowed.push(match cells {
            Cells::Numbers(array) => (name, Borrowed::Numbers(array.borrow()?.0)),
            Cells::Text(cells) => (name, Borrowed::Text(cells)),
        });
    }
    let pixels =
        images.as_ref().map(|(rows, size)| PyResult::Ok((rows.borrow()?, *size))).transpose()?;
    job.run(py, || {
        let written: Vec<Vec<String>> = borrowed.iter().map(|column| written(&column.1)).collect();
        let mut labels = Labels::new();
        for (at, ((name, cells), written)) in borrowed.iter().zip(&written).enumerate() {
            let cells = if let Borrowed::Text(cells) = cells { cells } else { &written[..] };
            labels = if color == Some(at) {
                labels.color(name, cells)
            } else {
                labels.column(name, cells)
            };
        }
        let fold =
            |((values, columns), size)| Images::new(&Points::new(values, columns)?, size, false);
        let images = pixels.map(fold).transpose()?;
        let (mut page, mut html) = (Page::new(&model.fitted)?.title(title).unit(unit), Vec::new());
        page = clusters.into_iter().fold(page, |page, clusters| page.clusters(&clusters.found));
        page.add_fitted(&images.iter().fold(labels, Labels::images))?;
        page.write(&mut html)?;
        Ok(String::from_utf8(html).expect("a page is text"))
    })
}

/// Numbers as text, with NaN as an empty cell.
fn written(cells: &Borrowed) -> Vec<String> {
    let text = |is_missing: bool, value: &dyn std::fmt::Debug| match is_missing {
        true => String::new(),
        false => format!("{value:?}"),
    };
    match cells {
        Borrowed::Numbers(Values::F32(all)) => {
            all.par_iter().map(|x| text(x.is_nan(), x)).collect()
        }
        Borrowed::Numbers(Values::F64(all)) => {
            all.par_iter().map(|x| text(x.is_nan(), x)).collect()
        }
        _ => Vec::new(),
    }
}
