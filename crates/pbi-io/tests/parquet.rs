//! Parquet as pandas, Polars and pyarrow write it. `fixtures/parquet.py` shows what each file holds.

use pbi_io::{
    Content, Error, Format, OutputFormat, Passes, ReadOptions, Reader, Table, TextColumn, Writer,
};
use std::fs;
use std::io::Cursor;

const PANDAS: &[u8] = include_bytes!("fixtures/pandas.parquet");
const POLARS: &[u8] = include_bytes!("fixtures/polars.parquet");
const PYARROW: &[u8] = include_bytes!("fixtures/pyarrow.parquet");
const FLAWED: &[u8] = include_bytes!("fixtures/flawed.parquet");

/// What these types hold for Parquet must not keep them from crossing threads.
const _: fn() = || {
    fn crosses<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    crosses::<(Table, Writer<Vec<u8>>)>();
};

fn read_with(bytes: &[u8], change: impl Fn(&mut ReadOptions)) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    Reader::new(bytes, &options)?.read_all()
}

fn read(bytes: &[u8]) -> Result<Table, Error> {
    read_with(bytes, |_| ())
}

fn dense(values: &[f64], columns: usize) -> Content {
    Content::Dense { values: values.to_vec().into(), columns }
}

/// Each carried column as `name: cell|cell`.
fn carried(table: &Table) -> Vec<String> {
    table
        .carried
        .iter()
        .map(|column| format!("{}: {}", column.name, column.cells.join("|")))
        .collect()
}

fn written(values: &[f64], names: &[&str], carried: &[TextColumn]) -> Vec<u8> {
    let owned = names.iter().map(|name| name.to_string()).collect();
    let mut writer =
        Writer::new(Cursor::new(Vec::new()), OutputFormat::Parquet, names.len(), Some(owned));
    writer.write(values, carried).and_then(|()| writer.finish()).unwrap().into_inner()
}

#[test]
fn numbers_and_lists_are_features_and_all_else_is_carried() {
    let doubles = dense(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2);
    let singles = Content::Dense { values: vec![1f32, 2.0, 3.0, 4.0, 5.0, 6.0].into(), columns: 2 };
    let when = "when: 2024-01-02 03:04:05Z||1969-12-31 23:59:59Z";
    for (bytes, content, names, texts) in [
        (PANDAS, &doubles, ["x", "y"], ["kind: 7|8|7", when, "cell: 30|10|11"]),
        (POLARS, &singles, ["vector[0]", "vector[1]"], ["id: 5|9|7", "name: a||é", "wait: 1|2|3"]),
        (
            PYARROW,
            &doubles,
            ["x", "y"],
            ["name: a||é", "day: 2024-02-29||0001-01-01", "tags: [p, q]||[r]"],
        ),
    ] {
        let table = read(bytes).unwrap();
        assert_eq!(carried(&table), texts);
        assert_eq!(&table.content, content);
        assert_eq!(table.names.as_ref().unwrap(), &names);

        let mut reader = Reader::new(bytes, &ReadOptions::default()).unwrap();
        assert_eq!(reader.stated_shape(), Some((3, 2)));
        let mut joined = reader.next_batch(1).unwrap().unwrap();
        assert_eq!(joined.shape().0, 1);
        std::iter::from_fn(|| reader.next_batch(1).unwrap()).for_each(|batch| joined.append(batch));
        assert_eq!((joined.content, joined.carried), (table.content, table.carried));
    }
}

#[test]
fn carried_columns_are_written_in_their_own_types() {
    for bytes in [PANDAS, POLARS, PYARROW] {
        let table = read(bytes).unwrap();
        let copy = written(&[0.5, 1.5, 2.5], &["pbi1"], &table.carried);
        let again = read(&copy).unwrap();
        assert_eq!((carried(&again), again.content), (carried(&table), dense(&[0.5, 1.5, 2.5], 1)));
    }
    // Had it become text, it could not be chosen.
    let copy = written(&[0.5, 1.5, 2.5], &["pbi1"], &read(POLARS).unwrap().carried);
    let chosen = read_with(&copy, |options| options.columns = vec!["id".into()]);
    assert_eq!(chosen.unwrap().content, dense(&[5.0, 9.0, 7.0], 1));
}

#[test]
fn many_batches_and_clashing_names_read_back_whole() {
    let mut writer = Writer::new(Cursor::new(Vec::new()), OutputFormat::Parquet, 1, None);
    let values = Vec::from_iter((0..150_000).map(|at| f64::from(at) / 7.0));
    for batch in values.chunks(7000) {
        writer.write(batch, &[TextColumn::new("x1", vec!["k".into(); batch.len()])]).unwrap();
    }
    let table = read(&writer.finish().unwrap().into_inner()).unwrap();
    assert!(table.content == dense(&values, 1) && table.carried[0].cells.len() == values.len());
    assert_eq!((&*table.carried[0].name, table.names.unwrap()), ("x1_", vec!["x1".to_owned()]));
    assert_eq!(read(&written(&[], &["x"], &[])).unwrap().shape(), (0, 1));
}

#[test]
fn columns_are_chosen_matched_watched_and_transposed() {
    let matched = |bytes, names: &[&str]| {
        read_with(bytes, |options| {
            options.match_names = Some(names.iter().map(|it| it.to_string()).collect())
        })
    };
    assert_eq!(
        matched(PANDAS, &["y", "x"]).unwrap().content,
        dense(&[2.0, 1.0, 4.0, 3.0, 6.0, 5.0], 2)
    );
    assert_eq!(matched(POLARS, &["vector[0]", "vector[1]"]).unwrap().shape(), (3, 2));
    assert!(matched(POLARS, &["vector[0]"]).unwrap_err().to_string().contains("needs 1 numbers"));
    let mixed =
        read_with(POLARS, |options| options.columns = vec!["wait".into(), "2".into(), "id".into()]);
    assert_eq!(mixed.unwrap().content, dense(&[1., 1., 2., 5., 2., 3., 4., 9., 3., 5., 6., 7.], 4));
    let watched = read_with(PYARROW, |options| options.watch = Some("x".into())).unwrap().watched;
    assert_eq!(watched.unwrap().cells, ["1.00", "3.00", "5.00"]);
    let turned = read_with(PANDAS, |options| options.transpose = true).unwrap();
    assert_eq!(turned.content, dense(&[1.0, 3.0, 5.0, 2.0, 4.0, 6.0], 3));
    let text = read_with(PYARROW, |options| options.columns = vec!["name".into()]);
    assert!(text.unwrap_err().to_string().contains("\"name\" holds no numbers"));
}

#[test]
fn a_null_or_a_ragged_list_is_an_error_that_names_row_and_column() {
    for (name, place, cause) in [
        ("null", "row 3, column 2", "is null"),
        ("nan", "row 2, column 3", "is NaN"),
        ("ragged", "row 2, column 4", "length 1, but 2"),
        ("holed", "row 3, column 5", "holds a null"),
        ("absent", "row 2, column 6", "list is null"),
    ] {
        let chosen =
            read_with(FLAWED, |options| options.columns = vec!["sound".into(), name.into()]);
        let message = chosen.unwrap_err().to_string();
        assert!([place, cause, name].iter().all(|part| message.contains(part)), "{message}");
    }
    let gaps = read_with(FLAWED, |options| {
        (options.columns, options.distances) = (vec!["null".into()], true)
    });
    assert!(format!("{:?}", gaps.unwrap().content).contains("[1.0, 2.0, NaN]"));
}

#[test]
fn labels_and_edges_may_be_parquet() {
    let bytes = &include_bytes!("fixtures/edges.parquet")[..];
    let graph = read_with(bytes, |options| options.format = Some(Format::Edges)).unwrap();
    assert_eq!(carried(&graph), ["node: a b|#c|d"]);
    assert_eq!(graph.content, Content::Graph { nodes: 3, edges: vec![(0, 1, 2.5), (1, 2, 1.0)] });
    assert_eq!(pbi_io::read_labels(PANDAS, 3).unwrap().name, "when");
    let mut options = ReadOptions::default();
    options.variable = Some("kind".into());
    assert_eq!(pbi_io::read_labels_with(PANDAS, 3, &options).unwrap().0.cells, ["7", "8", "7"]);
    assert_eq!(read(b"PAR1,PAR2\n1,2\n3,5\n").unwrap().shape(), (2, 2));
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name: &str, bytes: &[u8]| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, bytes)).unwrap();
    };
    let open = || Reader::open(folder.path(), &ReadOptions::default()).and_then(Reader::read_all);
    assert!(open().unwrap_err().to_string().contains("without Parquet files"));
    put("site=a%20b/part.10.parquet", &written(&[4.0, 3.0], &["y", "x"], &[]));
    put("site=a%20b/part.2.parquet", &written(&[1.0, 2.0], &["x", "y"], &[]));
    put("site=c/empty.parquet", &written(&[], &["z"], &[]));
    put("site=c/000000_0", &written(&[5.0, 6.0], &["x", "y"], &[]));
    ["_SUCCESS", "site=c/.000000_0.crc", "README.md"].iter().for_each(|name| put(name, b"other"));
    let table = open().unwrap();
    assert_eq!(carried(&table), ["site: a b|a b|c"]);
    assert_eq!(table.content, dense(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2));

    let mut passes = Passes::new(folder.path(), &ReadOptions::default(), 3).unwrap();
    let mut pass = || passes.pass(|_| Ok::<_, Error>(())).map(drop);
    pass().unwrap();
    put("site=d/more.parquet", &written(&[7.0, 8.0], &["x", "y"], &[]));
    assert!(pass().unwrap_err().to_string().contains("changed"));
    for (bytes, cause) in
        [(written(&[7.0], &["x"], &[]), "\"y\" is missing"), (b"PAR1".into(), "cut off")]
    {
        put("site=d/more.parquet", &bytes);
        let message = open().unwrap_err().to_string();
        assert!(message.contains("more.parquet") && message.contains(cause), "{message}");
    }
}

#[test]
fn no_cut_file_is_read_and_no_changed_byte_panics() {
    let mut options = ReadOptions::default();
    options.format = Some(Format::Parquet);
    let read = |bytes: &[u8]| Reader::new(bytes, &options).and_then(Reader::read_all);
    for sound in [POLARS, PYARROW] {
        assert!((0..sound.len()).all(|length| read(&sound[..length]).is_err()));
        for (at, mask) in (0..sound.len()).flat_map(|at| [(at, 0x02), (at, 0xff)]) {
            let mut bytes = sound.to_vec();
            bytes[at] ^= mask;
            if let Ok(table) = read(&bytes) {
                assert_eq!(table.shape().0, 3, "byte {at}");
            }
        }
    }
}

#[test]
fn false_claims_are_refused_before_they_are_followed() {
    // The first page: 100 doubles, whose Snappy stream begins with their 800 bytes. It is made to claim 4 GB.
    let mut bomb = written(&[0.0; 100], &["x"], &[]);
    let at = bomb.windows(3).position(|bytes| bytes == [0xa0, 0x06, 0x00]).unwrap();
    bomb[at..at + 5].copy_from_slice(&[0xff, 0xff, 0xff, 0xff, 0x0f]);
    assert!(read(&bomb).unwrap_err().to_string().contains("decompression bombs"));

    // A schema of 100,000 groups, each the only child of the last.
    let group = [0x35, 0x00, 0x18, 0x01, b'g', 0x15, 0x02, 0x00];
    let footer =
        [&[0x15, 0x02, 0x19, 0xfc, 0xa0, 0x8d, 0x06], &group.repeat(100_000)[..], &[0]].concat();
    let nested = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert!(read(&nested).unwrap_err().to_string().contains("nested too deeply"));
}
