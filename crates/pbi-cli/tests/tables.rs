//! Tables with gaps, categories and mixed units, from the command line.

mod common;

use common::{Folder, finish};

/// `rows` customers in three segments. Every seventh lacks its age, in the spelling `gap`.
fn customers(rows: usize, gap: &str) -> String {
    let line = |row: usize| {
        let (segment, jitter) = (row % 3, (row * 7919 % 101) as f64 / 101.0);
        let age = if row % 7 == 3 {
            gap.into()
        } else {
            format!("{:.1}", 25.0 * segment as f64 + 20.0 + 8.0 * jitter)
        };
        let (income, plan) =
            (20_000 + row * 104_729 % 40_009, ["basic", "family", "senior"][segment]);
        format!(
            "{},person {row},{age},{income},{plan},{}\n",
            9000 - 7 * row,
            ["A", "B", "C"][segment]
        )
    };
    "customerid,name,age,income,plan,segment\n".to_owned()
        + &(0..rows).map(line).collect::<String>()
}

fn folder_with(table: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("table.csv", table);
    folder
}

#[test]
fn one_flag_maps_a_table_and_a_line_tells_what_it_did() {
    let folder = folder_with(customers(210, ""));
    let ran = folder
        .run("embed table.csv --mixed --labels segment --diagnostics rows.csv --save-model m.pbi");
    for words in
        ["filled 30 cells in 30 rows", "2 columns of numbers", "\"plan\" (basic, family, senior)"]
    {
        assert!(ran.messages.contains(words), "{}", ran.messages);
    }
    assert!(
        ran.out.starts_with("customerid,name,plan,segment,pbi1,pbi2\n")
            && ran.out.lines().count() == 211
    );
    let rows = folder.read("rows.csv");
    assert!(
        rows.lines().next().unwrap().ends_with("filled")
            && rows.lines().nth(4).unwrap().contains(",0.33")
    );
    assert_eq!(folder.run("transform m.pbi table.csv").out, ran.out);

    folder.write("new.csv", "plan,income,age\ngold,30000,NA\n,,\n");
    let placed = folder.run("transform m.pbi new.csv");
    assert!(
        placed.out.lines().count() == 3 && placed.messages.contains("warning"),
        "{}",
        placed.messages
    );
}

#[test]
fn every_usual_spelling_of_a_gap_and_a_row_of_units_give_one_map() {
    let map =
        |table: String| folder_with(table).run("embed table.csv --mixed --labels segment").out;
    let expected = map(customers(90, ""));
    for gap in
        ["NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None", "?", "-", "#N/A", "<NA>", "."]
    {
        assert_eq!(map(customers(90, gap)), expected, "{gap}");
    }
    assert_eq!(map(customers(90, "").replacen('\n', "\n-,-,years,EUR,-,-\n", 1)), expected);
}

#[test]
fn without_the_flag_a_gap_is_an_error_that_names_it() {
    let folder = folder_with(customers(90, ""));
    let refused = finish(folder.start("embed table.csv"));
    assert!(
        refused.status == 1 && refused.messages.contains("--missing fill"),
        "{}",
        refused.messages
    );
    assert!(folder.run("inspect table.csv").out.contains("--mixed"));
}

#[test]
fn a_map_of_one_column_is_not_praised() {
    let ran = folder_with(customers(210, "45")).run("embed table.csv");
    assert!(
        ran.messages.contains("\"income\"") && ran.messages.contains("--standardize"),
        "{}",
        ran.messages
    );
    assert!(ran.messages.lines().last().unwrap().contains("income"), "{}", ran.messages);
}

#[test]
fn columns_that_the_output_lacks_are_named_and_can_be_kept() {
    let folder = folder_with(customers(90, "45"));
    assert!(folder.run("embed table.csv --columns age -d 1").messages.contains("--carry-rest"));
    let header = folder.run("embed table.csv --columns age -d 1 --carry-rest").out;
    assert!(header.starts_with("customerid,name,income,plan,segment,pbi1"), "{header}");
}
