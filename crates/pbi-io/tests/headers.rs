//! Tables and graphs whose headers, text or names could pass for something else.

use pbi_io::{Content, Error, Format, ReadOptions, Reader, Table};

const ROWS: usize = 40;

fn read_with(text: &str, change: impl Fn(&mut ReadOptions)) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    change(&mut options);
    Reader::new(text.as_bytes(), &options)?.read_all()
}

#[track_caller]
fn read(text: &str) -> Table {
    read_with(text, |_| ()).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

fn refusal(text: &str) -> String {
    read_with(text, |_| ()).expect_err(text).to_string()
}

fn point(row: usize) -> [f64; 2] {
    [(row * 37 % 11) as f64, (row * 53 % 17 + 3) as f64]
}

/// Lines after a `pattern` of X, Y and ROW, and their numbers. Each has `fraction` added.
fn body(pattern: &str, fraction: f64) -> (String, Content) {
    let points = (0..ROWS).map(|row| point(row).map(|value| value + fraction));
    let line = |(row, [x, y]): (usize, [f64; 2])| {
        let numbers = pattern.replace('X', &x.to_string()).replace('Y', &y.to_string());
        numbers.replace("ROW", &(row + 1).to_string()) + "\n"
    };
    let values: Vec<f64> = points.clone().flatten().collect();
    (points.enumerate().map(line).collect(), Content::Dense { values: values.into(), columns: 2 })
}

#[test]
fn text_that_holds_blanks_and_numbers_stays_one_cell() {
    let texts =
        ["ROW Jan 2024", "Jan ROW 2024", "plot 7000ROW", "12000 High St 4500", "ROW kg 2.5"];
    for (text, mark, fraction) in texts.iter().flat_map(|text| {
        ["\t", ",", ";", "|"]
            .into_iter()
            .flat_map(move |mark| [0.0, 0.5].map(|it| (text, mark, it)))
    }) {
        for (header, pattern) in
            [("x,y,day of visit\n", "X,Y,T"), ("site name,x,y\n", "T,X,Y"), ("", "X,T,Y")]
        {
            let (rows, content) = body(&pattern.replace('T', text), fraction);
            let table = read(&format!("{header}{rows}").replace(',', mark));
            assert_eq!(table.content, content, "{text} between {mark:?}");
            assert_eq!(table.carried[0].cells[0], text.replace("ROW", "1"));
            assert_eq!(table.names.is_some(), !header.is_empty());
        }
    }
    let (rows, _) = body("X\tY\t2024 01 ROW", 0.5);
    assert!(refusal(&format!("x\ty\tday\n{rows}")).contains("--labels 3"));
}

#[test]
fn a_row_of_units_does_not_take_the_place_of_the_names() {
    for (header, pattern) in [
        ("site name,air temp,wind speed\n,deg C,knots\n", "plot ROW,X,Y"),
        ("site name,air temp,wind speed\nUnits,K,mph\n", "plot ROW,X,Y"),
        ("site name,air temp,wind speed\ntext,°C,m/s\n", "plot ROW,X,Y"),
        ("air temp,wind speed\n°C,m/s\n", "X,Y"),
        ("Survey,May,\n,air temp,wind speed\n", "plot ROW,X,Y"),
        (",inside,outside\nsite name,air temp,wind speed\n", "plot ROW,X,Y"),
    ] {
        let (rows, content) = body(pattern, 0.5);
        let table = read(&format!("{header}{rows}"));
        assert_eq!(
            (table.content, table.names.unwrap().join(",")),
            (content, "air temp,wind speed".into())
        );
    }
}

#[test]
fn blanks_still_part_numbers_beside_a_stray_mark() {
    for pattern in ["X\tY ", "a,b X Y", "a\tX Y", "a|7 X Y"] {
        let (rows, content) = body(pattern, 0.25);
        assert_eq!(read(&rows).content, content, "{pattern}");
    }
    assert_eq!(read(&body("ROW\tX Y", 0.25).0).shape(), (ROWS, 3));
    let (rows, content) = body("cat X Y", 0.25);
    assert_eq!(read(&rows.replace('.', ",")).content, content);
}

#[test]
fn numbered_columns_above_whole_numbers_are_never_taken_for_a_row() {
    for (header, pattern) in [
        ("0,1", "X,Y"),
        ("name,0,1", "sROW,X,Y"),
        ("site,2001,2002", "sROW,X,Y"),
        ("site,1,2", "sROW,X,Y"),
    ] {
        let (rows, content) = body(pattern, 0.0);
        let text = format!("{header}\n{rows}");
        assert!(refusal(&text).contains("--header yes"), "{header}");
        assert_eq!(
            read_with(&text, |options| options.header = Some(true)).unwrap().content,
            content
        );
    }
    let (rows, content) = body("sROW,X,Y", 0.0);
    assert_eq!(read(&format!("0,1,2\n{rows}")).content, content);
    let line: String = (0..ROWS).map(|at| format!("{at},{}\n", at + 1)).collect();
    assert_eq!(read(&line).shape(), (ROWS, 2));
    let distances = read_with("0,1,2\n0,3,4\n3,0,5\n4,5,0\n", |options| options.distances = true);
    assert_eq!(distances.unwrap().shape(), (3, 3));
}

#[test]
fn a_header_of_several_rows_gives_each_column_one_name() {
    let forms = [
        (",v,v\n,0,1\n", "ROW,X,Y", "v_0 v_1", vec![""]),
        ("site,v,v\n,0,1\n", "sROW,X,Y", "v_0 v_1", vec!["site"]),
        (",v,v\n,0.1,0.2\n", "sROW,X,Y", "v_0.1 v_0.2", vec![""]),
        (",v,v\nyear,2001,2002\nsite,,\n", "sROW,X,Y", "v_2001 v_2002", vec!["site"]),
        (",v,v\nyear,2001,2002\nsite,,\n", "ROW,X,Y", "v_2001 v_2002", vec!["site"]),
        ("Heights\n,a,b\n,mean,sum\nsite,,\n", "sROW,X,Y", "a_mean b_sum", vec!["site"]),
        ("year,2001,2002\n,v,v\nsite,,\n", "sROW,X,Y", "2001_v 2002_v", vec!["site"]),
        ("year,2001,2001\nhalf,1,2\nsite,,\n", "sROW,X,Y", "2001_1 2001_2", vec!["site"]),
        (",max,max\n,v,v\ndose,5,20\nsite,,\n", "sROW,X,Y", "max_v_5 max_v_20", vec!["site"]),
        (",,v,v\nday,,1,2\nsite,plot,,\n", "a,ROW,X,Y", "v_1 v_2", vec!["site", "plot"]),
    ];
    for ((header, pattern, names, index), fraction) in
        forms.iter().flat_map(|form| [(form, 0.0), (form, 0.5)])
    {
        let (rows, content) = body(pattern, fraction);
        let table = read(&format!("{header}{rows}"));
        assert_eq!((table.content, table.names.unwrap().join(" ")), (content, names.to_string()));
        assert_eq!(&Vec::from_iter(table.carried.iter().map(|column| &*column.name)), index);
    }
    for (header, pattern) in [("v,v\n0,1\n", "X,Y"), (",v,v\nyear,2001,2002\n", "sROW,X,Y")] {
        let (rows, content) = body(pattern, 0.5);
        assert_eq!(read(&format!("{header}{rows}")).content, content);
        let (rows, content) = body(pattern, 0.0);
        let text = format!("{header}{rows}");
        assert!(refusal(&text).contains("line 2"));
        assert_eq!(
            read_with(&text, |options| options.header = Some(true)).unwrap().content,
            content
        );
    }
}

#[test]
fn numbers_that_repeat_under_each_name_are_a_level() {
    let (rows, _) = body("X,Y,Y,X.5", 0.0);
    let table = read(&format!("a,a,b,b\n0.5,20,0.5,20\n{rows}"));
    assert_eq!(
        (table.shape(), table.names.unwrap().join(" ")),
        ((ROWS, 4), "a_0.5 a_20 b_0.5 b_20".into())
    );
}

#[test]
fn early_rows_are_not_taken_for_levels_of_the_header() {
    let (rows, content) = body("X,Y", 0.5);
    assert_eq!(read(&format!("x,x\n{rows}")).content, content);
    let (rows, _) = body("sROW,X,Y", 0.0);
    for top in ["name,x,y\na,1,2\n", ",x,y\na,1,1\n", "a,7,2\nb,3,4\n", "name,x,y\n,mm,mm\n"] {
        assert!(refusal(&format!("{top}gap,,\n{rows}")).contains("line 3"), "{top}");
    }
}

#[test]
fn a_column_of_true_and_false_holds_ones_and_zeros() {
    let rows = 3000;
    for [no, yes] in [["False", "True"], ["FALSE", "TRUE"], ["false", "true"]] {
        let word = |is_set: bool| if is_set { yes } else { no };
        let lines =
            (0..rows).map(|row| format!("{}\t{}\n", word(row % 2 == 0), word(row % 3 == 0)));
        let text = "even\tthird\n".to_owned() + &lines.collect::<String>();
        let values = (0..rows).flat_map(|row| [row % 2 == 0, row % 3 == 0].map(f64::from));
        let values = Vec::from_iter(values).into();
        assert_eq!(read(&text).content, Content::Dense { values, columns: 2 });
        let chosen = read_with(&text, |options| options.columns = vec!["third".into()]).unwrap();
        assert_eq!(chosen.carried[0].cells[..2], [yes, no]);
    }
    assert_eq!(read("False,True\n3,4\n5,6\n7,9\n").names.unwrap(), ["False", "True"]);
    assert_eq!(read("x,said\n1,True\n2,Maybe\n4,False\n").carried[0].cells[1], "Maybe");
    assert!(refusal("x,y\n1,2\n3,True\n5,6\n7,8\n").contains("line 3"));
    assert!(refusal("x,y\n1,True\n3,\n5,False\n").contains("line 3"));
}

#[test]
fn a_node_may_begin_with_the_mark_of_a_comment() {
    let edges =
        |text: &str| read_with(text, |options| options.format = Some(Format::Edges)).unwrap();
    for (mark, length, every) in ["%C3%A9", "#tag", "//host/"]
        .into_iter()
        .flat_map(|mark| [(mark, " 1.5", 3), (mark, "", 3), (mark, " 1.5", 1), (mark, "", 1)])
    {
        let name = |at: usize| format!("{}{at}", if at.is_multiple_of(every) { mark } else { "n" });
        let lines = (0..20).map(|at| format!("{} {}{length}\n", name(at), name(at + 1)));
        let table = edges(&("% made on Monday\n".to_owned() + &lines.collect::<String>()));
        assert_eq!(table.carried[0].cells, Vec::from_iter((0..=20).map(name)));
        assert!(matches!(table.content, Content::Graph { edges, .. } if edges.len() == 20));
    }
    for text in [
        "#source target\na b\n#a c\n% a c\nb c\n#the end\n",
        "%from to km\na b 1\n#a c 9\nb c 1\n",
        "#nodes 3\n1 2\n%1 3\n2 3\n",
    ] {
        let expected = Content::Graph { nodes: 3, edges: vec![(0, 1, 1.0), (1, 2, 1.0)] };
        assert_eq!(edges(text).content, expected, "{text}");
    }
}

#[test]
fn stored_zeros_and_infinities_are_no_edges_of_a_graph() {
    for symmetry in ["general", "symmetric"] {
        let text = format!(
            "%%MatrixMarket matrix coordinate real {symmetry}\n4 4 4\n2 1 1.5\n3 1 0\n4 1 inf\n4 2 nan\n"
        );
        let count = |graph: bool| {
            let read =
                read_with(&text, |options| (options.distances, options.graph) = (true, graph));
            match read.unwrap().content {
                Content::Sparse { entries, .. } | Content::Graph { edges: entries, .. } => {
                    entries.len()
                }
                other => panic!("{other:?}"),
            }
        };
        assert_eq!([count(true), count(false)], [1, 4]);
    }
}
