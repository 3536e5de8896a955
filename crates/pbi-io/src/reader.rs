use crate::array::ArrayReader;
use crate::parquet::{self, ParquetReader, Place};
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
    Parquet(Box<ParquetReader>),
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
    /// Opens a file, or a folder of Parquet files. The extensions `.edges` and `.edgelist` mark an edge list; other
    /// formats show in their bytes.
    ///
    /// # Errors
    /// If the file cannot be opened, its start is damaged or can be understood in several ways, or the options name a
    /// column or variable that it lacks. Formats that come whole are read at once, and also fail as
    /// [`next_batch`](Self::next_batch) does.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let (path, mut options) = (path.as_ref(), options.clone());
        let name = path.to_string_lossy().to_lowercase();
        let named =
            name.trim_end_matches(".gz").rsplit_once('.').and_then(|parts| parts.1.parse().ok());
        let by_name = [Format::Edges, Format::Npy, Format::Npz, Format::Parquet];
        options.format = options.format.or(named.filter(|format| by_name.contains(format)));
        if path.is_dir() {
            return Self::of_parquet(parquet::parts_in(path)?, options);
        }
        let file = File::open(path)?;
        let seekable = file.metadata()?.is_file().then_some(path);
        Self::start(Source::new(file)?, seekable, options)
    }

    /// Reads from anything, such as standard input.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn new(input: impl Read + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::start(Source::new(input)?, None, options.clone())
    }

    fn of_graph(graph: Table) -> Self {
        Self { rows: Rows::Whole(Some(graph)), options: ReadOptions::default(), done: None }
    }

    fn of_parquet(places: Vec<Place>, options: ReadOptions) -> Result<Self, Error> {
        if options.format == Some(Format::Edges) {
            return edges::of_columns(places, &options).map(Self::of_graph);
        } else if options.variable.is_some() {
            let cause =
                "Parquet holds columns, not variables; give --columns instead of --variable";
            return Err(Error::Selection(cause.into()));
        }
        let rows = Rows::Parquet(Box::new(ParquetReader::open(places, &options)?));
        Ok(Self { rows, options, done: None })
    }

    /// `file` is where `source` can be read again at any place.
    fn start(
        mut source: Source<'a>,
        file: Option<&Path>,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        let format = options.format.map_or_else(|| recognize(&source.head), Ok)?;
        let file = file.filter(|_| !source.packed);
        if format == Format::Parquet
            || (format == Format::Edges && parquet::recognize(&source.head))
        {
            let place = file
                .map_or_else(|| Place::of_stream(source.bytes), |path| Ok(Place::of_file(path)))?;
            return Self::of_parquet(vec![place], options);
        } else if format == Format::Edges
            && let Ok(array @ (Format::Npy | Format::Npz | Format::Mat)) = recognize(&source.head)
        {
            let options = ReadOptions { format: Some(array), distances: true, ..options };
            let graph = edges::of_array(Self::start(source, file, options)?.read_all()?)?;
            return Ok(Self::of_graph(graph));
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
                Text::Matrix(table) => Rows::Whole(Some(*table)),
            },
            Format::Npy | Format::Idx => {
                let (layout, start) = if format == Format::Idx {
                    idx::read_header(&mut source.bytes)?
                } else {
                    let header = npy::Header::read(&mut source.bytes)?;
                    (header.layout()?, header.length)
                };
                let file = file.map(File::open).transpose()?.map(|file| (file, start));
                Rows::Array(ArrayReader::new(layout, source.bytes, file)?)
            }
            Format::Npz => Rows::Whole(Some(npz::read(source, variable)?)),
            Format::Mat => Rows::Whole(Some(mat::read(source, variable, Wanted::Matrix)?)),
            Format::MatrixMarket => {
                let from_the_top = ReadOptions { skip_lines: 0, ..options.clone() };
                Rows::Whole(Some(market::read(Lines::new(source, &from_the_top)?)?))
            }
            Format::Parquet => unreachable!("it was opened above"),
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
    /// For Parquet, the rows that its footers claim and the features that are chosen.
    pub fn stated_shape(&self) -> Option<(usize, usize)> {
        match &self.rows {
            Rows::Array(array) => Some((array.layout.rows, array.layout.columns)),
            Rows::Parquet(table) => Some(table.shape()),
            Rows::Text(_) | Rows::Whole(_) => None,
        }
    }

    /// Reads everything that is left.
    ///
    /// # Errors
    /// As [`next_batch`](Self::next_batch), and if no row is left.
    pub fn read_all(mut self) -> Result<Table, Error> {
        let nothing =
            || Error::Unsupported("every row has been read already; open the file again".into());
        self.next_batch(usize::MAX)?.ok_or_else(nothing)
    }

    /// The next rows, or `None` after the last. There is always a first batch, though it may have no rows.
    ///
    /// Text, Parquet, `.npy` and IDX come in batches of about `values` cells. Other formats come whole, as do
    /// transposed tables and matrices of distances. Parquet or a column-major array that is under gzip or piped is held
    /// in memory meanwhile.
    ///
    /// # Errors
    /// If a feature is missing or no finite number, a row has another length than the others, or the file is damaged
    /// or past a limit.
    pub fn next_batch(&mut self, values: usize) -> Result<Option<Table>, Error> {
        let most =
            if self.options.transpose || self.options.is_matrix() { usize::MAX } else { values };
        let (table, is_selected) = match &mut self.rows {
            Rows::Text(text) => (Some(text.next(most)?), !self.options.transpose),
            Rows::Parquet(table) => (Some(table.next(most)?), !self.options.transpose),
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
    const FOREIGN: [(&[u8], &str); 6] = [
        (b"\x89HDF", "an HDF5 file, as MATLAB 7.3 and Octave's -hdf5 also write"),
        (b"\xd0\xcf\x11\xe0", "an old Excel file"),
        (b"\xfd7zXZ", "packed with xz"),
        (b"\x28\xb5\x2f\xfd", "packed with Zstandard"),
        (b"\x1f\x8b", "packed with gzip twice"),
        (b"\x89PBI", "a pbi model"),
    ];
    if let Some((_, kind)) = FOREIGN.iter().find(|foreign| head.starts_with(foreign.0)) {
        return Err(Error::Unsupported(format!(
            "this is {kind}, which cannot be read as data; give CSV, Parquet or .npy"
        )));
    }
    let text = String::from_utf8_lossy(head).to_lowercase();
    Ok(match head {
        _ if head.starts_with(npy::MAGIC) => Format::Npy,
        _ if parquet::recognize(head) => Format::Parquet,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Npz,
        _ if mat::recognize(head) => Format::Mat,
        _ if idx::recognize(head).is_some() => Format::Idx,
        _ if text.trim_start_matches('\u{feff}').starts_with(market::BANNER) => {
            Format::MatrixMarket
        }
        _ => Format::Text,
    })
}
