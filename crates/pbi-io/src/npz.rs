//! NumPy's `.npz`: a zip archive of `.npy` files.

use crate::array::ArrayReader;
use crate::source::Source;
use crate::variables::{Variable, pick};
use crate::{Error, Table, npy};
use std::io::{BufReader, Cursor, Read};

pub(crate) fn read(mut source: Source, wanted: Option<&str>) -> Result<Table, Error> {
    let damaged = |cause| Error::damaged(".npz", cause);
    let mut bytes = Vec::new();
    source.bytes.read_to_end(&mut bytes)?;
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut variables = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy").map(str::to_owned) else {
            return Err(Error::Unsupported("this is a zip archive or a spreadsheet, not a .npz file; unpack it, or save the sheet as CSV".into()));
        };
        let shape = npy::read_header(&mut source.budget.guard(entry))
            .ok()
            .map(|(layout, _)| (layout.rows, layout.columns));
        variables.push(Variable { name, shape });
    }
    if wanted.is_none()
        && ["format", "shape", "data"]
            .iter()
            .all(|part| variables.iter().any(|variable| variable.name == *part))
    {
        return Err(Error::Unsupported(
            "this is a SciPy sparse matrix in parts; save it with scipy.io.mmwrite instead".into(),
        ));
    }
    let (index, note) = pick(&variables, wanted)?;
    let mut entry = BufReader::new(source.budget.guard(archive.by_index(index).map_err(damaged)?));
    let (layout, _) = npy::read_header(&mut entry)?;
    let content = ArrayReader::new(layout, Box::new(entry), None).next(usize::MAX)?;
    Ok(Table { notes: note.into_iter().collect(), ..Table::new(content) })
}
