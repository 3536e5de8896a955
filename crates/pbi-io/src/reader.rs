use crate::array::ArrayReader;
use crate::source::Source;
use crate::text::{Lines, Text, TextReader};
use crate::variables::Wanted;
use crate::{Error, Format, ReadOptions, Table, columns, edges, idx, market, mat, npy, npz};
use std::fs::File;
use std::io::Read;
use std::path::Path;

enum Rows<'a> {
    Text(Box<TextReader<'a>>),
    Array(ArrayReader<'a>),
    Whole(Option<Table>),
}

/// Reads a table, whole or in batches.
pub struct Reader<'a> {
    rows: Rows<'a>,
    options: ReadOptions,
    /// The rows handed out so far, once there has been a batch.
    done: Option<usize>,
}

impl<'a> Reader<'a> {
    /// Opens a file. The extensions `.edges` and `.edgelist` mark an edge list; other formats show in their bytes.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let (path, mut options) = (path.as_ref(), options.clone());
        let name = path.to_string_lossy().to_lowercase();
        let named =
            name.trim_end_matches(".gz").rsplit_once('.').and_then(|parts| parts.1.parse().ok());
        options.format = options
            .format
            .or(named.filter(|format| [Format::Edges, Format::Npy, Format::Npz].contains(format)));
        let file = File::open(path)?;
        let seekable = if file.metadata()?.is_file() { Some(File::open(path)?) } else { None };
        Self::start(Source::new(file)?, seekable, options)
    }

    /// Reads from anything, such as standard input.
    pub fn new(input: impl Read + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::start(Source::new(input)?, None, options.clone())
    }

    fn start(
        mut source: Source<'a>,
        file: Option<File>,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        let format = options.format.map_or_else(|| recognize(&source.head), Ok)?;
        if format == Format::Edges
            && let Ok(array @ (Format::Npy | Format::Npz | Format::Mat)) = recognize(&source.head)
        {
            let options = ReadOptions { format: Some(array), distances: true, ..options };
            let graph = edges::of_array(Self::start(source, file, options)?.read_all()?)?;
            let rows = Rows::Whole(Some(graph));
            return Ok(Self { rows, options: ReadOptions::default(), done: None });
        }
        let variable = options.variable.as_deref();
        if variable.is_some() && ![Format::Npz, Format::Mat, Format::Edges].contains(&format) {
            return Err(Error::Selection(
                "only .npz files, .mat files and edge lists hold variables; leave out --variable"
                    .into(),
            ));
        }
        let mut rows = match format {
            Format::Text => match Text::open(Lines::new(source, &options)?, &options)? {
                Text::Rows(rows) => Rows::Text(rows),
                Text::Matrix(table) => Rows::Whole(Some(table)),
            },
            Format::Npy | Format::Idx => {
                let (layout, start) = if format == Format::Idx {
                    idx::read_header(&mut source.bytes)?
                } else {
                    let header = npy::Header::read(&mut source.bytes)?;
                    (header.layout()?, header.length)
                };
                let file = file.filter(|_| !source.packed).map(|file| (file, start));
                Rows::Array(ArrayReader::new(layout, source.bytes, file)?)
            }
            Format::Npz => Rows::Whole(Some(npz::read(source, variable)?)),
            Format::Mat => Rows::Whole(Some(mat::read(source, variable, Wanted::Matrix)?)),
            Format::MatrixMarket => {
                let from_the_top = ReadOptions { skip_lines: 0, ..options.clone() };
                Rows::Whole(Some(market::read(Lines::new(source, &from_the_top)?)?))
            }
            Format::Edges => {
                Rows::Whole(Some(edges::read(Lines::new(source, &options)?, &options)?))
            }
        };
        if let Rows::Whole(Some(table)) = &mut rows
            && format != Format::Edges
        {
            table.content.drop_absent_edges(&options);
        }
        Ok(Self { rows, options, done: None })
    }

    /// The rows and columns that the header of a `.npy` or IDX file claims, before any are chosen or transposed.
    pub fn stated_shape(&self) -> Option<(usize, usize)> {
        let Rows::Array(array) = &self.rows else { return None };
        Some((array.layout.rows, array.layout.columns))
    }

    /// Reads everything that is left.
    pub fn read_all(mut self) -> Result<Table, Error> {
        let nothing =
            || Error::Unsupported("every row has been read already; open the file again".into());
        self.next_batch(usize::MAX)?.ok_or_else(nothing)
    }

    /// The next rows, or `None` after the last. There is always a first batch, though it may have no rows.
    ///
    /// Text, `.npy` and IDX come in batches of about `values` cells. Other formats come whole, as do
    /// transposed tables and matrices of distances. A column-major array that is compressed or piped is held in memory meanwhile.
    pub fn next_batch(&mut self, values: usize) -> Result<Option<Table>, Error> {
        let most =
            if self.options.transpose || self.options.is_matrix() { usize::MAX } else { values };
        let (table, is_selected) = match &mut self.rows {
            Rows::Text(text) => (Some(text.next(most)?), !self.options.transpose),
            Rows::Array(array) => (Some(Table::new(array.next(most)?)), false),
            Rows::Whole(table) => (table.take(), false),
        };
        let Some(mut table) = table.filter(|table| self.done.is_none() || table.shape().0 > 0)
        else {
            return Ok(None);
        };
        if self.options.transpose {
            table = table.transposed();
        }
        let done = self.done.get_or_insert(0);
        if !is_selected {
            table = columns::select(table, &self.options, *done)?;
        }
        *done += table.shape().0;
        Ok(Some(table))
    }
}

pub(crate) fn recognize(head: &[u8]) -> Result<Format, Error> {
    const FOREIGN: [(&[u8], &str); 7] = [
        (b"\x89HDF", "an HDF5 file, as MATLAB 7.3 and Octave's -hdf5 also write"),
        (b"PAR1", "a Parquet file"),
        (b"\xd0\xcf\x11\xe0", "an old Excel file"),
        (b"\xfd7zXZ", "packed with xz"),
        (b"\x28\xb5\x2f\xfd", "packed with Zstandard"),
        (b"\x1f\x8b", "packed with gzip twice"),
        (b"\x89PBI", "a pbi model"),
    ];
    if let Some((_, kind)) = FOREIGN.iter().find(|foreign| head.starts_with(foreign.0)) {
        return Err(Error::Unsupported(format!(
            "this is {kind}, which cannot be read as data; give CSV or .npy"
        )));
    }
    let text = String::from_utf8_lossy(head).to_lowercase();
    Ok(match head {
        _ if head.starts_with(npy::MAGIC) => Format::Npy,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Npz,
        _ if mat::recognize(head) => Format::Mat,
        _ if idx::recognize(head).is_some() => Format::Idx,
        _ if text.trim_start_matches('\u{feff}').starts_with(market::BANNER) => {
            Format::MatrixMarket
        }
        _ => Format::Text,
    })
}
