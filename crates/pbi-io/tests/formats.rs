//! Binary and sparse formats, and writing. NumPy and SciPy saved the fixtures, from the table below.

use pbi_io::{
    Content, Error, Format, OutputFormat, ReadOptions, Reader, StagedFile, Table, TextColumn,
    Writer, read_labels,
};
use std::io::{Cursor, Write};

const TABLE: [u8; 6] = [1, 2, 3, 0, 5, 6];
const BY_COLUMN: [u8; 6] = [1, 3, 5, 2, 0, 6];
const MARKET: &str = "%%MatrixMarket matrix coordinate real general\n% note\n3 2 5\n1 1 1\n2 1 3\n3 1 5\n1 2 2\n3 2 6\n";

fn read(bytes: &[u8], variable: Option<&str>) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    options.variable = variable.map(String::from);
    Reader::new(bytes, &options)?.read_all()
}

fn numbers(table: Table) -> Vec<u8> {
    let points = match table.content {
        Content::Dense { values, columns } => pbi_graph::Points::new(values, columns),
        Content::Sparse { rows, columns, entries } => {
            pbi_graph::Points::sparse(rows, columns, entries)
        }
        other => panic!("{other:?}"),
    };
    let points = points.unwrap();
    (0..points.rows() * points.columns())
        .map(|at| points.row(at / points.columns()).get(at % points.columns()) as u8)
        .collect()
}

fn npy(kind: &str, fortran: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), body].concat()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn samples() -> Vec<(Vec<u8>, Option<&'static str>)> {
    vec![
        (npy("|u1", "False", "(3, 1, 2)", &TABLE), None),
        ([&[0, 0, 8, 2, 0, 0, 0, 3, 0, 0, 0, 2][..], &TABLE].concat(), None),
        (include_bytes!("fixtures/one.npz").into(), None),
        (include_bytes!("fixtures/two.npz").into(), Some("table")),
        (include_bytes!("fixtures/plain.mat").into(), None),
        (include_bytes!("fixtures/packed.mat").into(), Some("sparse")),
        (MARKET.into(), None),
        (b"%%MatrixMarket matrix array integer general\n3 2\n1\n3\n5\n2\n0\n6\n".into(), None),
    ]
}

#[test]
fn every_format_reads_plain_and_under_gzip() {
    for (bytes, variable) in samples() {
        assert_eq!(
            [&bytes, &gzip(&bytes)].map(|bytes| numbers(read(bytes, variable).unwrap())),
            [TABLE; 2]
        );
    }
    assert_eq!(
        numbers(read(include_bytes!("fixtures/packed.mat"), Some("table")).unwrap()),
        BY_COLUMN
    );
}

#[test]
fn npy_reads_in_every_type_order_and_byte_order() {
    type Encode = fn(u8) -> Vec<u8>;
    let kinds: [(&str, Encode); 11] = [
        ("u1", |x| vec![x]),
        ("i1", |x| vec![x]),
        ("u2", |x| u16::from(x).to_le_bytes().into()),
        ("i2", |x| i16::from(x).to_le_bytes().into()),
        ("u4", |x| u32::from(x).to_le_bytes().into()),
        ("i4", |x| i32::from(x).to_le_bytes().into()),
        ("u8", |x| u64::from(x).to_le_bytes().into()),
        ("i8", |x| i64::from(x).to_le_bytes().into()),
        ("f2", |x| half::f16::from(x).to_le_bytes().into()),
        ("f4", |x| f32::from(x).to_le_bytes().into()),
        ("f8", |x| f64::from(x).to_le_bytes().into()),
    ];
    for (kind, encode) in kinds {
        for (fortran, order) in [("False", TABLE), ("True", BY_COLUMN)] {
            let little: Vec<u8> = order.into_iter().flat_map(encode).collect();
            let big: Vec<u8> =
                order.into_iter().flat_map(|x| encode(x).into_iter().rev()).collect();
            for (mark, body) in [('<', little), ('>', big)] {
                assert_eq!(
                    numbers(
                        read(&npy(&format!("{mark}{kind}"), fortran, "(3, 2)", &body), None)
                            .unwrap()
                    ),
                    TABLE
                );
            }
        }
    }
}

#[test]
fn batches_add_up_to_the_whole_file() {
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        npy("|u1", "False", "(3, 2)", &TABLE),
        npy("|u1", "True", "(3, 2)", &BY_COLUMN),
        b"a,b\n1,2\n3,0\n5,6\n".into(),
    ] {
        std::fs::write(folder.path().join("table"), bytes).unwrap();
        let mut reader =
            Reader::open(folder.path().join("table"), &ReadOptions::default()).unwrap();
        let batches: Vec<_> =
            std::iter::from_fn(|| reader.next_batch(2).unwrap()).map(numbers).collect();
        assert_eq!(batches, TABLE.chunks(2).collect::<Vec<_>>());
    }
}

#[test]
fn a_cut_file_never_passes_for_a_shorter_table_and_no_flipped_byte_panics() {
    for (bytes, variable) in samples()
        .into_iter()
        .flat_map(|(bytes, variable)| [(gzip(&bytes), variable), (bytes, variable)])
    {
        for at in 16..bytes.len() {
            assert!(
                read(&bytes[..at], variable).map(numbers).ok().is_none_or(|found| found == TABLE),
                "{:?}",
                &bytes[..at]
            );
            for flip in [0x01, 0x80, 0xff] {
                let mut flipped = bytes.clone();
                flipped[at] ^= flip;
                assert!(
                    read(&flipped, variable).ok().is_none_or(|table| table.shape().0 < 1 << 17)
                );
            }
        }
    }
}

#[test]
fn false_claims_bombs_and_doubts_are_refused_with_a_reason() {
    let cases: [(Vec<u8>, &str); 8] = [
        (npy("<f8", "False", "(1000000000000, 3)", &TABLE), "cut off"),
        (npy("<f8", "False", "(18446744073709551615, 3)", &TABLE), "impossible size"),
        (npy("<c16", "False", "(3, 2)", &TABLE), "not a real number"),
        (
            npy("<f4", "False", "(1, 2)", &[[0; 4], f32::NAN.to_le_bytes()].concat()),
            "row 1, column 2",
        ),
        (vec![0, 0, 8, 2, 255, 255, 255, 255, 0, 0, 1, 0, 7], "cut off"),
        (MARKET.replace("3 2 5", "3000000000 2 5").into(), "the limits are"),
        (gzip(&npy("<f8", "False", "(100000000, 3)", &vec![0; 70 << 20])), "decompression bombs"),
        (include_bytes!("fixtures/two.npz").into(), "--variable"),
    ];
    for (bytes, reason) in cases {
        let message = read(&bytes, None).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn edge_lists_number_their_nodes_and_carry_their_names() {
    let mut options = ReadOptions::default();
    options.format = Some(Format::Edges);
    let edges = |text: &str| Reader::new(text.as_bytes(), &options).and_then(Reader::read_all);
    let expected = Content::Graph { nodes: 3, edges: vec![(0, 1, 2.5), (1, 2, 1.0)] };
    for (text, names) in [
        ("0 1 2.5\n1 2 1\n", ""),
        (",source,target,weight\n0,4,5,2.5\n1,5,6,1\n", "456"),
        ("from,to,km\nb,a,2.5\na,c,1\n", "bac"),
        ("# x\n2 10 {'weight': 2.5}\n10 11 {'weight': 1}\n", "21011"),
    ] {
        let table = edges(text).unwrap();
        assert_eq!(
            (
                &table.content,
                table.carried.first().map_or(String::new(), |column| column.cells.concat())
            ),
            (&expected, names.into())
        );
    }
    assert!(edges("0 1 2\n1 2 -1\n").unwrap_err().to_string().contains("line 2"));
}

#[test]
fn labels_come_from_text_or_arrays() {
    assert_eq!(
        read_labels(&b"kind\n32 ICM\n8\n"[..], 2).unwrap(),
        TextColumn::new("kind", vec!["32 ICM".into(), "8".into()])
    );
    assert_eq!(
        read_labels(&npy("|u1", "False", "(6,)", &TABLE)[..], 6).unwrap().cells.concat(),
        "123056"
    );
    assert!(read_labels(&b"a\nb\n"[..], 5).is_err());
}

#[test]
fn what_is_written_in_batches_reads_back_to_the_same_bits() {
    let values = [0.1, -1e-300, 1.0 / 3.0, 5e300, 0.0, 7.0];
    for format in [OutputFormat::Csv, OutputFormat::Tsv, OutputFormat::Npy] {
        let mut writer = Writer::new(Cursor::new(Vec::new()), format, 2, None);
        values.chunks(4).for_each(|batch| writer.write(batch, &[]).unwrap());
        assert_eq!(
            read(writer.finish().unwrap().get_ref(), None).unwrap().content,
            Content::Dense { values: values.to_vec().into(), columns: 2 }
        );
    }
}

#[test]
fn text_is_never_a_live_formula() {
    let mut writer =
        Writer::new(Cursor::new(Vec::new()), OutputFormat::Csv, 1, Some(vec!["x".into()]));
    writer
        .write(
            &[1.0; 4],
            &[TextColumn::new("@name", ["=1+1", "-5", "-a", "a,\"b"].map(String::from).into())],
        )
        .unwrap();
    assert_eq!(
        writer.finish().unwrap().into_inner(),
        b"'@name,x\n'=1+1,1.0\n-5,1.0\n'-a,1.0\n\"a,\"\"b\",1.0\n"
    );
}

#[test]
fn a_staged_file_replaces_the_old_one_only_when_committed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    std::fs::write(&path, "old").unwrap();
    for (commit, expected) in [(false, "old"), (true, "new")] {
        let mut file = StagedFile::create(&path).unwrap();
        file.write_all(b"new").and_then(|()| file.flush()).unwrap();
        if commit {
            file.commit().unwrap()
        } else {
            drop(file)
        }
        assert_eq!(
            (
                std::fs::read_to_string(&path).unwrap(),
                std::fs::read_dir(folder.path()).unwrap().count()
            ),
            (expected.into(), 1)
        );
    }
}

#[test]
fn an_empty_array_costs_nothing_for_the_columns_that_it_claims() {
    assert_eq!(read(&npy("<f8", "False", "(0, 16000000)", &[]), None).unwrap().shape(), (0, 0));
}
