//! Tables as people save them.

use pbi_io::{Content, Error, ReadOptions, Reader, Table};

const VALUES: [f64; 9] = [1.5, -2.0, 30.25, 4.0, 0.5, 6.0, 7.75, 8.0, 1234.5];
const BODY: &str = "1.5,-2,30.25\n4,0.5,6\n7.75,8,1234.5\n";

fn read_with(bytes: impl AsRef<[u8]>, change: impl Fn(&mut ReadOptions)) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    Reader::new(bytes.as_ref(), &options)?.read_all()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Table, Error> {
    read_with(bytes, |_| ())
}

fn dense(values: &[f64], columns: usize) -> Content {
    Content::Dense { values: values.to_vec().into(), columns }
}

/// The body with `labels` before its rows, under `header`.
fn labelled(header: &str, labels: [&str; 3]) -> String {
    header.to_owned()
        + &labels
            .iter()
            .zip(BODY.lines())
            .map(|(label, row)| format!("{label},{row}\n"))
            .collect::<String>()
}

#[track_caller]
fn assert_refused(result: Result<Table, Error>, words: &[&str]) {
    let message = result.expect_err("a refusal").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

#[test]
fn every_ordinary_way_of_saving_gives_the_same_numbers() {
    let dialects: [fn(&str) -> String; 12] = [
        str::to_owned,
        |text| text.replace(',', "\t"),
        |text| text.replace(',', "   "),
        |text| text.replace(',', " , "),
        |text| text.replace(',', "|"),
        |text| text.replace(',', ";").replace('.', ","),
        |text| text.replace(',', "\t").replace('.', ","),
        |text| text.replace(',', " ").replace('.', ","),
        |text| text.replace(',', ";").replace('.', ",").replace("1234", "1.234"),
        |text| text.replace("1234.5", "\"1,234.5\"").replace('-', "−"),
        |text| text.replace('\n', ",\n"),
        |text| text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
    ];
    let dressings: [fn(&str) -> Vec<u8>; 10] = [
        |text| text.trim_end().into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\n{}", text.replace('\n', "\n \n")).into(),
        |text| format!("# made on 3 May\n{text}# end\n").into(),
        |text| format!("Results of the second run in the lab\n\n{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (clean, names) in [
        (BODY.to_owned(), None),
        (format!("x,y,z\n{BODY}"), Some(["x", "y", "z"].map(String::from).to_vec())),
    ] {
        for bytes in
            dialects.iter().flat_map(|dialect| dressings.map(|dress| dress(&dialect(&clean))))
        {
            let shown = String::from_utf8_lossy(&bytes);
            let table = read(&bytes).unwrap_or_else(|error| panic!("{error} in {shown:?}"));
            assert_eq!((table.content, &table.names), (dense(&VALUES, 3), &names), "{shown:?}");
        }
    }
}

#[test]
fn index_and_text_columns_are_carried_and_never_features() {
    let cases = [
        (",x,y,z\n", ["0", "1", "2"]),
        (",0,1,2\n", ["0", "1", "2"]),
        (",x,y,z\n", ["1", "2", "32 ICM"]),
        ("Unnamed: 0,x,y,z\n", ["5", "9", "7"]),
        ("x,y,z\n", ["1", "2", "3"]),
        ("x,y,z\n", ["a", "b", "c"]),
        ("PassengerId,x,y,z\n", ["1", "2", "3"]),
        (",400,410,420\n", ["0", "1", "2"]),
        ("id,x,y,z\n", ["11", "12", "15"]),
        ("day,x,y,z\n", ["2024-01-02", "3.1.2024", "4/1/2024"]),
        ("", ["cat", "#dog", "cow"]),
        ("", ["#f00", "#0f0", "#00f"]),
    ];
    for (header, labels) in cases {
        let table = read(labelled(header, labels)).unwrap();
        assert_eq!(
            (table.content, &table.carried[0].cells[..]),
            (dense(&VALUES, 3), &labels.map(String::from)[..]),
            "{header}"
        );
        assert!(table.notes.iter().any(|note| note.starts_with("using 3 of 4 columns")));
    }
    let quoted =
        read(labelled("name,x,y,z\n", ["\"a, \"\"b\"\"\"", "\"two\nlines\"", "c"])).unwrap();
    assert_eq!(quoted.carried[0].cells, ["a, \"b\"", "two\nlines", "c"]);
    assert_eq!(
        read(b"caf\xe9,x\nna\xefve,1.5\n\x80uro,2\n").unwrap().carried[0].cells,
        ["naïve", "€uro"]
    );
}

#[test]
fn headers_that_are_numbers_or_comments_are_found() {
    for header in ["# x,y,z\n", "Title,,\nx,y,z\n", "x,y,z\n(m),(s),(kg)\n", "sep=,\nx,y,z\n"] {
        let table = read(format!("{header}{BODY}")).unwrap();
        assert_eq!(
            (table.content, table.names.unwrap().concat()),
            (dense(&VALUES, 3), "xyz".into()),
            "{header}"
        );
    }
    assert_eq!(read("0,1\n0.5,1.5\n2.5,3.0\n").unwrap().content, dense(&[0.5, 1.5, 2.5, 3.0], 2));
    assert_eq!(read("0,1\n0,2\n1,1\n").unwrap().shape(), (3, 2));
}

#[test]
fn a_stray_cell_in_any_row_is_an_error_that_names_line_and_column() {
    for stray in ["", "NA", "nan", "inf", "oops", "12%", "1e999", "#N/A"] {
        for (header, row) in [0, 1, 2500].into_iter().flat_map(|row| [("", row), ("x,y,z\n", row)])
        {
            let body: String = (0..3000)
                .map(|at| format!("{at}.5,{},2\n", if at == row { stray } else { "7" }))
                .collect();
            assert_refused(
                read(format!("{header}{body}")),
                &[&format!("line {}", row + 1 + header.lines().count()), "column 2"],
            );
        }
    }
    assert_refused(read("x,y\n1,5%\n2,6%\n3,7%\n"), &["line 2", "column 2"]);
    assert_refused(read("1,2\n#DIV/0!,4\n5,6\n"), &["line 2", "column 1"]);
    assert_refused(read("a,1,2\nb,3,4\nTotal,4,6\n"), &["line 3", "total"]);
    assert_refused(read("1,2,3\n4,5\n6,7,8\n"), &["line 2", "column 3"]);
    assert_refused(read("1,2\n3,4,5\n6,7,8\n"), &["line 1", "column 3"]);
}

#[test]
fn an_ambiguous_file_names_the_option_that_settles_it() {
    let thousands = "1,234\t5,678\n2,345\t6,789\n";
    assert_refused(read(thousands), &["line 1", "--decimal"]);
    assert_eq!(
        read_with(thousands, |options| options.decimal_comma = Some(false)).unwrap().content,
        dense(&[1234.0, 5678.0, 2345.0, 6789.0], 2)
    );
    assert_refused(
        read("dose,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8\na,3,1,4,1,5,9,2,6\nb,2,7,1,8,2,8,1,8\n"),
        &["line 1", "--header"],
    );
    let years = "2019,2020,2021\n0.5,1.5,2.5\n3.5,4.5,5.5\n";
    assert_refused(read(years), &["line 1", "--header"]);
    assert_eq!(
        [true, false].map(|header| read_with(years, |options| options.header = Some(header))
            .unwrap()
            .shape()
            .0),
        [2, 3]
    );
}

#[test]
fn columns_are_chosen_dropped_matched_and_transposed() {
    let text = labelled("name,x,y,z\n", ["a", "b", "c"]);
    let content = |change: fn(&mut ReadOptions)| read_with(&text, change).unwrap().content;
    assert_eq!(
        content(|options| options.columns = vec!["3-4".into()]),
        dense(&[-2.0, 30.25, 0.5, 6.0, 8.0, 1234.5], 2)
    );
    assert_eq!(
        content(|options| (options.drop, options.labels) = (vec!["y".into()], vec!["4".into()])),
        dense(&[1.5, 4.0, 7.75], 1)
    );
    assert_eq!(
        content(|options| options.match_names = Some(vec!["y".into(), "x".into()])),
        dense(&[-2.0, 1.5, 0.5, 4.0, 8.0, 7.75], 2)
    );
    let turned =
        read_with(&text, |options| (options.transpose, options.columns) = (true, vec!["b".into()]))
            .unwrap();
    assert_eq!(
        (turned.content, turned.carried[0].cells.concat()),
        (dense(&[4.0, 0.5, 6.0], 1), "xyz".into())
    );
    assert_refused(
        read_with(&text, |options| options.drop = vec!["w".into()]),
        &["\"w\"", "1 to 4"],
    );
}

#[test]
fn an_endless_line_is_refused() {
    let refusal = Reader::new(std::io::repeat(b'1'), &ReadOptions::default()).err().unwrap();
    assert!(refusal.to_string().contains("32 MiB"));
}

#[test]
fn a_transposed_header_without_rows_is_an_empty_table() {
    let table =
        read_with("3", |options| (options.transpose, options.header) = (true, Some(true))).unwrap();
    assert!(table.shape().0 == 0 && table.carried.is_empty());
}

#[test]
fn a_declared_header_may_be_short() {
    let table = read_with(format!("7\n{BODY}"), |options| options.header = Some(true)).unwrap();
    assert_eq!((table.content, table.names.unwrap().concat()), (dense(&VALUES, 3), "7".into()));
}

#[test]
fn a_row_of_empty_cells_is_skipped_with_a_note() {
    let table = read(BODY.replacen('\n', "\n,,\n", 1)).unwrap();
    assert!(
        table.content == dense(&VALUES, 3)
            && table.notes.iter().any(|note| note.contains("above line 3"))
    );
}

#[test]
fn only_units_and_rules_are_skipped_between_the_header_and_the_data() {
    let with = |second: &str| read(labelled(&format!("name,x,y,z\n{second}\n"), ["a", "b", "c"]));
    for subheading in [",mm,mm,mm", "unit,mm,mm,kg", "text,[m],[s],[kg]", "===,===,===,==="] {
        assert_eq!(with(subheading).unwrap().content, dense(&VALUES, 3), "{subheading}");
    }
    for faulty in ["s0,,,", "s0,absent,absent,absent", "s0"] {
        assert_refused(with(faulty), &["line 2"]);
    }
}

#[test]
fn a_header_of_another_width_is_not_taken_for_a_title() {
    let bare_commas = "x,y\n1,5,2,25\n3,5,4,75\n6,5,1,5\n";
    assert_refused(read(bare_commas), &["2 names", "4 cells", "--skip-lines 1"]);
    assert_eq!(read(format!("Run two, second try\n{BODY}")).unwrap().content, dense(&VALUES, 3));
}
