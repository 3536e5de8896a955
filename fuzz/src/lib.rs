//! What the targets share.

use pbi::{Input, Model};
use pbi_io::{Content, Format, ReadOptions, Reader, Table};

/// Reads all but the last byte as a file, with options that the last byte picks. Whatever is accepted must be a
/// consistent table.
pub fn read(format: Format, bytes: &[u8]) {
    let Some((&flags, bytes)) = bytes.split_last() else { return };
    let is_set = |bit: u8| flags >> bit & 1 == 1;
    let mut options = ReadOptions::default();
    options.format = Some(format);
    options.transpose = is_set(0);
    options.header = is_set(1).then_some(is_set(2));
    options.labels.extend(is_set(3).then(|| "1".to_owned()));
    options.watch = is_set(4).then(|| "2".to_owned());
    (options.ignore_diagonal, options.distances) =
        (is_set(5) && is_set(7), is_set(5) && !is_set(7));
    options.variable = is_set(6).then(|| "table".to_owned());
    if is_set(7) {
        assert!(pbi_io::read_labels(bytes, 3).ok().is_none_or(|labels| labels.cells.len() == 3));
    }
    let Ok(mut reader) = Reader::new(bytes, &options) else { return };
    while let Ok(Some(table)) = reader.next_batch(64) {
        let (rows, columns) = table.shape();
        assert!(
            table.carried.iter().chain(&table.watched).all(|column| column.cells.len() == rows)
        );
        assert!(table.names.is_none_or(|names| names.len() == columns));
        match table.content {
            Content::Dense { values, .. } => match pbi_core::Points::new(values, columns) {
                Err(pbi_core::StageError::NotFinite { .. }) => assert!(options.distances),
                points => assert!(points.is_ok()),
            },
            Content::Sparse { entries, .. } | Content::Graph { edges: entries, .. } => {
                assert!(entries.iter().all(|entry| entry.0 < rows && entry.1 < columns));
            }
            _ => unreachable!("a new kind of content needs its check here"),
        }
    }
}

/// Puts all but the first byte below a long table in the dialect that this byte picks. Batches of one row are parsed
/// line by line, and a whole table by all threads: both must give the same rows, or both fail.
pub fn read_both_ways(bytes: &[u8]) {
    const ROWS: [&str; 6] =
        ["1.5,2\n", "a,1.5,2\n", "1,5;2\n", "1.5 a 2\n", "1.5\t2\tb\n", "1.5\n"];
    let Some((&dialect, bytes)) = bytes.split_first() else { return };
    let text = [ROWS[usize::from(dialect) % ROWS.len()].repeat(2001).as_bytes(), bytes].concat();
    let read = |size: usize| -> Option<Table> {
        let mut reader = Reader::new(&text[..], &ReadOptions::default()).ok()?;
        let mut table = reader.next_batch(size).ok()??;
        while let Some(batch) = reader.next_batch(size).ok()? {
            table.append(batch);
        }
        table.notes.sort();
        Some(table)
    };
    assert!(read(1) == read(usize::MAX));
}

/// Places rows and restores places. Either may be refused, but no result may be infinite or NaN.
pub fn use_model(model: &Model) {
    let Some(columns) = model.columns().filter(|&columns| columns < 1000) else { return };
    let rows: Vec<f64> = (0..3 * columns).map(|at| (at % 7) as f64 / 2.0).collect();
    let dimensions = model.embedding().ncols();
    let mut places = vec![0.5; dimensions];
    if let Ok(placed) = model.place(Input::rows(rows, columns)) {
        assert!(placed.coordinates.iter().all(|value| value.is_finite()));
        assert_eq!(model.components_of(&placed).len(), model.distortion_of(&placed).len());
        assert_eq!(model.seam_partners_of(&placed).len(), placed.coordinates.nrows());
        places.extend(placed.coordinates.transpose().iter());
    }
    let restored = model.inverse_transform(Input::rows(places, dimensions));
    assert!(restored.iter().flatten().all(|value| value.is_finite()));
}
