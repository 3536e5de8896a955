//! What the reader targets share.

use pbi_io::{Content, Format, ReadOptions, Reader};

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
    options.ignore_diagonal = is_set(5);
    options.variable = is_set(6).then(|| "table".to_owned());
    if format == Format::Text && is_set(7) {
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
            Content::Dense { values, .. } => assert!(pbi::Points::new(values, columns).is_ok()),
            Content::Sparse { entries, .. } | Content::Graph { edges: entries, .. } => {
                assert!(entries.iter().all(|entry| entry.0 < rows && entry.1 < columns));
            }
            _ => unreachable!("a new kind of content needs its check here"),
        }
    }
}
