//! NumPy's `.npz`: a zip archive of `.npy` files. SciPy keeps the parts of a sparse matrix in one.

use crate::array::ArrayReader;
use crate::npy::Header;
use crate::source::{Budget, Bytes, Source, read_up_to};
use crate::sparse::{self, Parts};
use crate::variables::{Variable, Wanted, pick};
use crate::{Content, Error, Table};
use std::io::{BufReader, Cursor, Read};

const FORMAT: &str = ".npz";

pub(crate) struct Archive {
    zip: zip::ZipArchive<Cursor<Vec<u8>>>,
    budget: Budget,
    pub(crate) variables: Vec<Variable>,
}

pub(crate) fn read(source: Source, name: Option<&str>) -> Result<Table, Error> {
    let mut archive = Archive::new(source)?;
    if name.is_none() && ["format", "shape", "data"].iter().all(|part| archive.find(part).is_ok()) {
        return archive.sparse_matrix().map(Table::new);
    }
    let (index, note) = pick(&archive.variables, name, Wanted::Matrix)?;
    let (header, body) = archive.open(index)?;
    let content = ArrayReader::new(header.layout()?, body, None)?.next(usize::MAX)?;
    Ok(Table { notes: note.into_iter().collect(), ..Table::new(content) })
}

impl Archive {
    pub(crate) fn new(mut source: Source) -> Result<Self, Error> {
        let damaged = |cause| Error::damaged(FORMAT, cause);
        let mut bytes = Vec::new();
        source.bytes.read_to_end(&mut bytes)?;
        let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut variables = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            let Some(name) = name.strip_suffix(".npy").map(str::to_owned) else {
                return Err(Error::Unsupported("this is a zip archive or a spreadsheet, not a .npz file; unpack it, or save the sheet as CSV".into()));
            };
            let header = Header::read(&mut source.budget.guard(entry)).ok();
            let layout = header.as_ref().and_then(|header| header.layout().ok());
            let strings =
                header.filter(Header::holds_strings).and_then(|header| header.list_length());
            variables.push(Variable {
                name,
                shape: layout.map(|it| (it.rows, it.columns)),
                strings,
            });
        }
        Ok(Self { zip, budget: source.budget, variables })
    }

    pub(crate) fn open(&mut self, index: usize) -> Result<(Header, Bytes<'_>), Error> {
        let entry = self.zip.by_index(index).map_err(|cause| Error::damaged(FORMAT, cause))?;
        let mut body = BufReader::new(self.budget.guard(entry));
        Ok((Header::read(&mut body)?, Box::new(body)))
    }

    fn find(&self, name: &str) -> Result<usize, Error> {
        let found = self.variables.iter().position(|variable| variable.name == name);
        found.ok_or_else(|| Error::damaged(FORMAT, format!("its sparse matrix has no {name}")))
    }

    /// An array's shape, and its numbers with the last axis fastest.
    fn numbers(&mut self, name: &str) -> Result<(Vec<usize>, Vec<f64>), Error> {
        let (header, mut body) = self.open(self.find(name)?)?;
        let layout = header.layout()?;
        let content = layout.decode(&read_up_to(&mut body, layout.bytes().saturating_add(1))?)?;
        Ok((header.shape, content.into_numbers()))
    }

    fn sizes(&mut self, name: &str) -> Result<Vec<usize>, Error> {
        sparse::sizes(FORMAT, self.numbers(name)?.1)
    }

    fn sparse_matrix(&mut self) -> Result<Content, Error> {
        let (header, mut body) = self.open(self.find("format")?)?;
        let form = header.strings(&mut body)?.concat();
        drop(body);
        let [rows, columns] = self.sizes("shape")?[..] else {
            return Err(Error::Unsupported(
                "the sparse array has not two axes; reshape it to one row per sample".into(),
            ));
        };
        let (axes, values) = self.numbers("data")?;
        let parts = Parts { format: FORMAT, rows, columns, values };
        match (&*form, &axes[..]) {
            ("csr", _) => parts.compressed(&self.sizes("indptr")?, &self.sizes("indices")?, false),
            ("csc", _) => parts.compressed(&self.sizes("indptr")?, &self.sizes("indices")?, true),
            ("coo", _) if self.find("coords").is_ok() => {
                let both = self.sizes("coords")?;
                let (down, across) = both.split_at(both.len() / 2);
                parts.coordinates(down, across)
            }
            ("coo", _) => parts.coordinates(&self.sizes("row")?, &self.sizes("col")?),
            ("dia", &[_, length]) => parts.diagonals(&self.numbers("offsets")?.1, length),
            _ => Err(Error::Unsupported(format!(
                "the sparse matrix is in the form {}; call tocsr() on it, and save it again",
                crate::error::quote(&form)
            ))),
        }
    }
}
