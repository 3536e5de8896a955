//! Edge lists, distances and text in the forms that other programs save, and at sizes that all threads share.

use pbi_io::{
    Content, Error, Format, OutputFormat, Passes, ReadOptions, Reader, Table, TextColumn, Values,
    Writer,
};
use std::io::Cursor;

fn read_with(bytes: impl AsRef<[u8]>, change: impl Fn(&mut ReadOptions)) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    Reader::new(bytes.as_ref(), &options)?.read_all()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Table, Error> {
    read_with(bytes, |_| ())
}

fn edges(text: &str) -> Result<Table, Error> {
    read_with(text, |options| options.format = Some(Format::Edges))
}

fn numbers(table: &Table) -> Vec<f64> {
    match &table.content {
        Content::Dense { values: Values::F64(values), .. } => values.to_vec(),
        other => panic!("{other:?}"),
    }
}

fn notes(table: &Table, words: &str) -> bool {
    table.notes.iter().any(|note| note.contains(words))
}

#[track_caller]
fn assert_refused(result: Result<Table, Error>, words: &[&str]) {
    let message = result.expect_err("a refusal").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

/// A chain of 21 nodes, with the first edge last, in a `pattern` of FROM, TO, KM and ROW.
fn chain(pattern: &str, name: fn(usize) -> String) -> String {
    lines(20, |row| {
        let at = (row + 1) % 20;
        let ends = pattern.replace("FROM", &name(at)).replace("TO", &name(at + 1));
        ends.replace("KM", &format!("{at}.5")).replace("ROW", &(row + 1).to_string())
    })
}

fn chain_graph(length: fn(usize) -> f64) -> Content {
    let edges = (1..=20).map(|at| (at % 20, at % 20 + 1, length(at % 20)));
    Content::Graph { nodes: 21, edges: edges.collect() }
}

#[test]
fn an_edge_list_may_have_any_header_and_whole_numbers_as_floats() {
    let names: [fn(usize) -> String; 3] =
        [|at| at.to_string(), |at| format!("{at}.0"), |at| format!("{:.5e}", at as f64)];
    let weighted = [
        ("", "FROM TO KM"),
        ("a b c\n", "FROM  TO\tKM"),
        ("Roads of the north\nstart;end;km\n", "FROM;TO;KM"),
        ("0,1,2\n", "FROM,TO,KM"),
        ("km,a,b\n", "KM,FROM,TO"),
        ("km,to,from\n", "KM,TO,FROM"),
        (",0,1,2\n", "ROW,FROM,TO,KM"),
        ("\"from\" \"to\" \"km\"\n", "\"ROW\" FROM TO KM"),
        ("Id,Source,Target,Type,Weight\n", "ROW,FROM,TO,Undirected,KM"),
        ("", "FROM,TO,{'weight': KM}"),
        ("", "FROM\tTO\t{'name': 'a, b: 3', 'length': np.float64(KM), 'lanes': [1, 2]}"),
        ("", "FROM|TO|{'cost': KM}"),
        ("", "FROM:TO:{'cost': KM}"),
        ("", "FROM -> TO -> {'cost': KM}"),
        ("", "FROM,TO,\"{'kind': 'road', 'weight': KM}\""),
    ];
    let plain = [
        ("node_1,node_2\n", "FROM,TO"),
        ("From Node\tTo Node\n", "FROM\tTO"),
        ("id,source,target\n", "ROW,FROM,TO"),
        ("", "FROM TO {}"),
    ];
    for name in names {
        type Length = fn(usize) -> f64;
        let kinds: [(&[_], Length); 2] = [(&weighted, |at| at as f64 + 0.5), (&plain, |_| 1.0)];
        for (forms, length) in kinds {
            for (header, pattern) in forms {
                let text = header.to_string() + &chain(pattern, name);
                let table = edges(&text).unwrap_or_else(|error| panic!("{error} in {text}"));
                assert_eq!(
                    (table.content, table.carried.len()),
                    (chain_graph(length), 0),
                    "{text}"
                );
            }
        }
    }
    let tuples = edges("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n").unwrap();
    assert_eq!(tuples.carried[0].cells, ["(0, 0)", "(0, 1)", "(1, 1)"]);
    let ions = edges("Na+ K+ {}\nK+ water {}\n").unwrap();
    assert_eq!(ions.carried[0].cells, ["Na+", "K+", "water"]);
    let from_r = edges("100001 1e+05\n100000 99999\n").unwrap();
    assert_eq!(from_r.carried[0].cells, ["99999", "100000", "100001"]);
    let commas = chain("FROM TO KM", names[0]).replace('.', ",");
    assert_eq!(edges(&commas).unwrap().content, chain_graph(|at| at as f64 + 0.5));
}

#[test]
fn a_header_above_named_nodes_is_told_from_an_edge() {
    let body = chain("FROM,TO", |at| format!("gene{at}"));
    let headed = edges(&format!("bait,prey\n{body}")).unwrap();
    assert!(headed.content == edges(&body).unwrap().content && notes(&headed, "--header no"));
    assert_eq!(edges(&format!("0,1\n{body}")).unwrap().content, headed.content);
    let doubtful = format!("bait,prey\n{body}x,y\n");
    assert!(notes(&edges(&doubtful).unwrap(), "--header yes"));
    let told = |options: &mut ReadOptions| {
        (options.format, options.header) = (Some(Format::Edges), Some(true))
    };
    assert_eq!(read_with(&doubtful, told).unwrap().shape().0, 23);
    assert_refused(edges("a b oops\nb c 1\nc d 2\n"), &["line 1", "--header"]);
    for faulty in ["a b NA\nb c 1\nc d 1\n", "0 1\n1 2 1\n2 3 1\n", "0 1 5\n1 2\n2 3\n"] {
        assert_refused(edges(faulty), &["line 1"]);
    }
    assert_eq!(edges("010 7\n7 9.0\n").unwrap().carried[0].cells, ["7", "9", "010"]);
    assert_eq!(edges("5000000000 7\n").unwrap().carried[0].cells, ["7", "5000000000"]);
}

#[test]
fn of_several_numbers_on_an_edge_the_user_picks_the_length() {
    let text = chain("FROM TO {'lanes': 2, 'km': KM}", |at| at.to_string());
    assert_refused(edges(&text), &["\"lanes\", \"km\"", "--variable"]);
    let picked = |options: &mut ReadOptions| {
        (options.format, options.variable) = (Some(Format::Edges), Some("km".into()))
    };
    assert_eq!(read_with(&text, picked).unwrap().content, chain_graph(|at| at as f64 + 0.5));
    assert_refused(edges("0 1 {'weight': 2}\n1 2 {}\n"), &["line 2"]);
}

#[test]
fn one_triangle_of_distances_is_read_in_every_shape() {
    let shapes = [
        "0\n1.5,0\n2.5,4.5,0\n3.5,5.5,6.5,0\n",
        "1.5\n2.5 4.5\n3.5 5.5 6.5\n",
        "0,1.5,2.5,3.5\n0,4.5,5.5\n0,6.5\n0\n",
        "1.5,2.5,3.5\n4.5,5.5\n6.5\n",
        ",,,\n1.5,,,\n2.5,4.5,,\n3.5,5.5,6.5,\n",
        "NA;1,5;2,5;3,5\nNA;NA;4,5;5,5\nNA;NA;NA;6,5\nNA;NA;NA;NA\n",
        "0,1,2,3\n0,,,\n1.5,0,,\n2.5,4.5,0,\n3.5,5.5,6.5,0\n",
        ",0,1,2,3\n0,0,,,\n1,1.5,0,,\n2,2.5,4.5,0,\n3,3.5,5.5,6.5,0\n",
        ",10,20,30,40\n10,,,,\n20,1.5,,,\n30,2.5,4.5,,\n40,3.5,5.5,6.5,\n",
        "0,1.5,2.5,3.5\n1.5,0,4.5,5.5\n2.5,4.5,0,6.5\n3.5,NA,NA,0\n",
        ",1.5,2.5,3.5\n1.5,,4.5,5.5\n2.5,4.5,,6.5\n3.5,,,\n",
        "Miles,,,\n,,,\n0,,,\n1.5,0,,\n,,,\n2.5,4.5,0,\n3.5,5.5,6.5,0\n,,,\n",
        ",a,b,c,d\n,-,-,-,-\na,0,,,\nb,1.5,0,,\n,,,,\nc,2.5,4.5,0,\nd,3.5,5.5,6.5,0\n,,,,\n",
        ",a,b,c\na,,,\nb,1.5,,\nc,2.5,4.5,\nd,3.5,5.5,6.5\n",
        "Miles\n,a,b,c,d\na,-,1.5,2.5,3.5\nb,,-,4.5,5.5\nc,,,-,6.5\nd,,,,-\n",
        "4\na\nb 1.5\nc 2.5 4.5\nd 3.5 5.5 6.5\n",
        "   a   b   c\nb 1.5\nc 2.5 4.5\nd 3.5 5.5 6.5\n",
    ];
    for text in shapes {
        let table = read_with(text, |options| options.distances = true);
        let table = table.unwrap_or_else(|error| panic!("{error} in {text}"));
        let all = numbers(&table);
        let pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
        assert_eq!(table.shape(), (4, 4), "{text}");
        let found = pairs.map(|(a, b)| all[4 * a + b].max(all[4 * b + a]));
        assert_eq!(found, [1.5, 2.5, 3.5, 4.5, 5.5, 6.5], "{text}");
        if text.contains("\nd") {
            assert_eq!(table.carried[0].cells.concat(), "abcd", "{text}");
        }
    }
    let distances = |text| read_with(text, |options| options.distances = true);
    for (text, size) in
        [("1\n2,1\n3,2,1\n", 4), ("0\n2,1e-7\n3,2,0\n", 3), ("1\n.2,1\n.3,.2,1\n", 3)]
    {
        assert_eq!(distances(text).unwrap().shape().0, size, "{text}");
    }
    assert!(numbers(&distances("0,1,NA\n1,0,2\n,2,0\n").unwrap())[6].is_nan());
    assert_refused(distances("0,1,2,3\n1,0,2,3\n2,2,0,1\n3,3,1\n"), &["line 4"]);
    assert_refused(
        distances("a,,,,\nb,1,,,\nc,2,3,,\nd,3,2,1,\nTotal,6,5,1,\n"),
        &["line 5", "total"],
    );
    assert_refused(distances("a,0,,,new\nb,1,0,,old\nc,2,3,0,old\n"), &["line 1", "new"]);
    assert_refused(distances("0,,\n1,0,\n2,3,0\n3,3,0\n"), &["4 rows", "square"]);
    assert_refused(distances("0,,\n1,0,\n2,far,0\n"), &["line 3", "column 2"]);
}

#[test]
fn an_index_is_carried_if_it_is_named_and_pointed_out_if_not() {
    let table = |header: &str, id: fn(usize) -> String| {
        read(header.to_owned() + &lines(40, |at| format!("{}.25,{},0.5", at % 7, id(at)))).unwrap()
    };
    let ids: [fn(usize) -> String; 3] = [
        |at| format!("{at}.0"),
        |at| format!("{:.18e}", 100.0 + at as f64),
        |at| format!("{}.0", at * 7 % 41),
    ];
    for id in ids {
        let named = table("x,id,y\n", id);
        assert!(named.shape() == (40, 2) && named.carried[0].cells[1] == id(1));
        assert!(notes(&table("", id), "--labels 2"));
    }
    assert!(!notes(&table("", |at| (at % 30).to_string()), "--labels"));

    let mut writer = Writer::new(Cursor::new(Vec::new()), OutputFormat::Npy, 2, None);
    writer.write(&[1.0, 0.5, 2.0, 0.1, 3.0, 0.7], &[]).unwrap();
    let array = writer.finish().unwrap().into_inner();
    assert!(notes(&read(&array).unwrap(), "column 1 counts the rows"));
    let mended = read_with(&array, |options| options.labels = vec!["1".into()]).unwrap();
    assert!(numbers(&mended) == [0.5, 0.1, 0.7] && !notes(&mended, "counts"));
}

#[test]
fn a_column_of_signs_is_text_and_is_written_as_it_came() {
    for signs in [["+", "-", "+"], ["-", "-", "."], ["++", "+/-", "--"]] {
        let table =
            read("x,strand\n".to_owned() + &lines(3, |at| format!("1.5,{}", signs[at]))).unwrap();
        let mut writer = Writer::new(Cursor::new(Vec::new()), OutputFormat::Csv, 1, None);
        writer.write(&numbers(&table), &table.carried).unwrap();
        let expected = lines(3, |at| format!("{},1.5", signs[at]));
        assert_eq!(writer.finish().unwrap().into_inner(), expected.as_bytes());
    }
    assert_refused(read("x,y\n1,-\n2,-\n3,4\n"), &["line 2", "column 2"]);
}

#[test]
fn labels_in_a_legacy_encoding_are_detected_or_named() {
    let cases = [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Казань"]),
        ("GBK", ["北京市", "上海市", "联通", "广州和深圳"]),
        ("shift_jis", ["東京都", "ソウル", "ポーランド", "おおさか"]),
        ("cp1252", ["São Paulo", "Málaga", "Orléans", "Zürich"]),
    ];
    for (name, labels) in cases {
        let encoding = encoding_rs::Encoding::for_label(name.as_bytes()).unwrap();
        let text = "city|x\n".to_owned() + &lines(12, |at| format!("{}|{at}.5", labels[at % 4]));
        let bytes = encoding.encode(&text).0;
        let detected = read(&bytes).unwrap();
        assert!(
            detected.carried[0].cells[..4] == labels && notes(&detected, encoding.name()),
            "{detected:?}"
        );
        let named = read_with(&bytes, |options| options.encoding = name.parse().ok()).unwrap();
        assert!(named.carried == detected.carried && !notes(&named, "--encoding"));
        assert_refused(
            read_with(&bytes, |options| options.encoding = "utf8".parse().ok()),
            &["line 2", "--encoding"],
        );
    }
}

#[test]
fn long_text_gives_the_same_rows_in_any_dialect_and_size_of_batch() {
    const ROWS: usize = 45_000;
    let label =
        |at: usize| if at % 9001 == 9000 { "two\n7,8,9\nlines".into() } else { format!("r{at}") };
    let value = |at: usize| (at as f64).sqrt() - 50.0;
    let expected: Vec<f64> = (0..2 * ROWS).map(value).collect();
    for (mark, end, decimal) in
        [(",", "\n", "."), (";", "\r\n", ","), (" \t ", " \r", "."), ("\t", "\t\r\r\n", ".")]
    {
        let row = |at: usize| {
            let [x, y] =
                [0, 1].map(|column| value(2 * at + column).to_string().replace('.', decimal));
            let aside = if at % 7001 == 7000 { "# 1,2,3\n" } else { "" };
            let name = if at.is_multiple_of(3) || label(at).len() > 9 {
                format!("\"{}\"", label(at))
            } else {
                label(at)
            };
            format!("{aside}{name}{mark}{x}{mark}{y}{end}")
        };
        let text: String = (0..ROWS).map(row).collect();
        for size in [50, 30_000, usize::MAX] {
            let mut reader = Reader::new(text.as_bytes(), &ReadOptions::default()).unwrap();
            let (mut values, mut labels) = (Vec::new(), Vec::new());
            while let Some(batch) = reader.next_batch(size).unwrap() {
                assert!(3 * (batch.shape().0 - 1) < size);
                values.extend(numbers(&batch));
                labels.extend_from_slice(&batch.carried[0].cells);
            }
            assert!(
                values == expected && labels.into_iter().eq((0..ROWS).map(label)),
                "{mark:?} {size}"
            );
        }
    }
    let faulty =
        lines(200_000, |at| if at == 190_000 { "1,1e999".into() } else { "0.5,0.25".into() });
    assert_refused(read(faulty.replace('\n', "\r\n")), &["line 190001", "row 190001", "column 2"]);
}

#[test]
fn long_graphs_keep_the_order_of_their_lines_and_name_a_faulty_one() {
    const NODES: usize = 90_000;
    let entries: Vec<_> =
        (0..NODES).map(|at| (at, (at * 7 + 1) % NODES, at as f64 / 7.0)).collect();
    let body = |first: usize| {
        let gap = |at: usize| if at.is_multiple_of(1000) { "  " } else { " " };
        lines(NODES, |at| {
            format!("{}{}{} {}", at + first, gap(at), entries[at].1 + first, entries[at].2)
        })
    };
    let banner =
        format!("%%MatrixMarket matrix coordinate real symmetric\n{NODES} {NODES} {NODES}\n");
    let expected = Content::Graph { nodes: NODES, edges: entries.clone() };
    assert!(read(banner.clone() + &body(1)).unwrap().content == expected);
    assert!([0, 5].iter().all(|&first| edges(&body(first)).unwrap().content == expected));
    assert_refused(read(banner + &body(1) + "1 0 1.000000\n"), &["line 90003", "outside"]);
    assert_refused(edges(&(body(0) + "1 0 -1.000000\n")), &["line 90001", "length"]);
}

#[test]
fn every_pass_gives_the_rows_that_were_written_unless_the_file_changes() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<f64> = (0..150_000).map(|at| f64::from(at).sin()).collect();
    let labels = [TextColumn::new("", vec!["a".into(); 25_000])];
    for format in [OutputFormat::Npy, OutputFormat::Csv] {
        let (path, mut bytes) = (folder.path().join("rows"), Vec::new());
        let mut writer = Writer::new(&mut bytes, format, 3, None).expecting(50_000);
        values.chunks(75_000).for_each(|half| writer.write(half, &labels).unwrap());
        std::fs::write(&path, &bytes).unwrap();
        let mut file = Passes::new(&path, &ReadOptions::default(), 40_000).unwrap();
        for _ in 0..2 {
            let mut batches = Vec::new();
            let keep = |batch| {
                batches.push(numbers(&batch));
                Ok::<_, ()>(())
            };
            file.pass(keep).unwrap().unwrap();
            assert!(batches.len() > 3 && batches.concat() == values && file.rows() == Some(50_000));
        }
        std::fs::write(&path, [&bytes[..], b"a,1,2,3\n"].concat()).unwrap();
        assert!(file.pass(|_| Ok::<_, ()>(())).unwrap_err().to_string().contains("changed"));
    }
}
