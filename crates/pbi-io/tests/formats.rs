//! Binary and sparse formats, and writing. NumPy and SciPy saved the fixtures, from the table below.

use pbi_io::{
    Content, Error, Format, OutputFormat, ReadOptions, Reader, StagedFile, Table, TextColumn,
    Writer, read_labels, read_labels_with,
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
        (include_bytes!("fixtures/level4.mat").into(), Some("table")),
        (include_bytes!("fixtures/level4.mat").into(), Some("sparse")),
        (include_bytes!("fixtures/csr.npz").into(), None),
        (include_bytes!("fixtures/csc.npz").into(), None),
        (include_bytes!("fixtures/coo.npz").into(), None),
        (include_bytes!("fixtures/dia.npz").into(), None),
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

#[test]
fn gzip_members_may_be_padded_with_zeros_but_not_with_anything_else() {
    let padded = [gzip(b"1,2\n3,0\n"), vec![0; 70_000], gzip(b"5,6\n"), vec![0; 3]].concat();
    assert_eq!(numbers(read(&padded, None).unwrap()), TABLE);
    assert!(
        read(&[&padded[..], b"7,8\n"].concat(), None).unwrap_err().to_string().contains("damaged")
    );
}

#[test]
fn a_fortran_array_of_many_axes_has_the_columns_of_its_c_form() {
    let stored = (0..24u8).map(|at| at % 2 * 12 + at / 2 % 3 * 4 + at / 6 % 2 * 2 + at / 12);
    let bytes = npy("|u1", "True", "(2, 3, 2, 2)", &Vec::from_iter(stored));
    let folder = tempfile::tempdir().unwrap();
    for bytes in [gzip(&bytes), bytes] {
        std::fs::write(folder.path().join("array"), bytes).unwrap();
        let mut reader =
            Reader::open(folder.path().join("array"), &ReadOptions::default()).unwrap();
        let batches = std::iter::from_fn(|| reader.next_batch(12).unwrap());
        assert_eq!(Vec::from_iter(batches.flat_map(numbers)), Vec::from_iter(0..24));
    }
}

#[test]
fn a_matlab_file_is_known_by_its_version_and_not_by_its_text() {
    let mut bytes = include_bytes!("fixtures/plain.mat").to_vec();
    for text in [b"MATLAB 7.3 MAT", b"Made by a rig ", b"MATLAB 5.0 MAT"] {
        bytes[..14].copy_from_slice(text);
        bytes[125] = 1;
        assert_eq!(numbers(read(&bytes, None).unwrap()), TABLE);
        bytes[125] = 2;
        assert!(read(&bytes, None).unwrap_err().to_string().contains("7.3"));
    }
}

#[test]
fn a_sparse_logical_matrix_has_a_byte_an_entry_whatever_type_it_declares() {
    let mut bytes = include_bytes!("fixtures/logical.mat").to_vec();
    let tag = bytes.len() - 8;
    assert_eq!(bytes[tag..][..3], [2, 0, 3], "three bytes of the type uint8");
    for declared in [2, 9] {
        bytes[tag] = declared;
        assert_eq!(numbers(read(&bytes, None).unwrap()), [0, 0, 1, 0, 1, 1]);
    }
}

#[test]
fn labels_beside_the_data_are_the_list_with_one_for_each_row() {
    let files: [(&[u8], &str); 3] = [
        (include_bytes!("fixtures/labelled.npz"), "abéc"),
        (include_bytes!("fixtures/labelled.mat"), "789"),
        (include_bytes!("fixtures/level4.mat"), "789"),
    ];
    for (bytes, labels) in files {
        assert_eq!(read_labels(bytes, 3).unwrap().cells.concat(), labels);
        assert!(read_labels(bytes, 5).unwrap_err().to_string().contains("\"y\""));
    }
}

#[test]
fn labels_in_a_matlab_file_may_be_characters_or_cells() {
    let files: [(&[u8], &str); 3] = [
        (include_bytes!("fixtures/strings.mat"), "rows"),
        (include_bytes!("fixtures/strings.mat"), "cells"),
        (include_bytes!("fixtures/strings4.mat"), "rows"),
    ];
    for (bytes, name) in files {
        let mut options = ReadOptions::default();
        options.variable = Some(name.into());
        assert_eq!(read_labels_with(bytes, 3, &options).unwrap().0.cells, ["a", "bé", ""]);
        assert_eq!(numbers(read(bytes, None).unwrap()), TABLE);
    }
}

#[test]
fn an_array_may_be_a_list_of_edges() {
    let edges = |bytes: Vec<u8>, transpose| {
        let mut options = ReadOptions::default();
        (options.format, options.transpose) = (Some(Format::Edges), transpose);
        Reader::new(&bytes[..], &options)?.read_all()
    };
    let weighted = edges(npy("|u1", "False", "(2, 3)", &TABLE), false).unwrap();
    assert_eq!(
        weighted.content,
        Content::Graph { nodes: 4, edges: vec![(1, 2, 3.0), (0, 3, 6.0)] }
    );
    assert_eq!(weighted.carried[0].cells, ["0", "1", "2", "5"]);
    let by_column = || npy("|u1", "False", "(2, 4)", &[0, 1, 2, 3, 1, 2, 3, 4]);
    assert!(edges(by_column(), false).unwrap_err().to_string().contains("--transpose"));
    let chain = (0..4).map(|node| (node, node + 1, 1.0)).collect();
    assert_eq!(
        edges(by_column(), true).unwrap().content,
        Content::Graph { nodes: 5, edges: chain }
    );
    let negative = edges(npy("|i1", "False", "(1, 2)", &[0, 255]), false);
    assert!(negative.unwrap_err().to_string().contains("row 1, column 2"));
}

#[test]
fn each_type_that_is_no_number_has_its_own_advice() {
    for (kind, call) in [
        ("'<U5'", "savetxt"),
        ("'|O'", "savetxt"),
        ("[('x', '<f8')]", "for name in array.dtype.names"),
        ("'<c8'", "imag"),
        ("'<M8[s]'", "astype"),
    ] {
        let header = format!("{{'descr': {kind}, 'fortran_order': False, 'shape': (3,), }}\n");
        let bytes =
            [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
        assert!(read(&bytes, None).unwrap_err().to_string().contains(call), "{kind}");
    }
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let [link, middle, end] = ["link", "middle", "end"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("middle", &link).unwrap();
    std::os::unix::fs::symlink(&end, middle).unwrap();
    let mut file = StagedFile::create(&link).unwrap();
    file.write_all(b"new").and_then(|()| file.commit()).unwrap();
    assert!(link.is_symlink() && std::fs::read(end).unwrap() == b"new");
}
