//! `--start` and `--like` with files whose rows and columns have names.

mod common;

use common::{Folder, finish};

/// A slanted grid, whose rows are named and come in this order.
fn table(header: &str, order: impl Iterator<Item = usize>) -> String {
    let line = |row: usize| format!("p{row},{},{},{}\n", row / 6, row % 6 * 2, row % 6);
    format!("{header}\n") + &order.map(line).collect::<String>()
}

#[test]
fn a_start_is_matched_by_the_names_of_its_rows() {
    let folder = Folder::new();
    folder.write("old.csv", table("name,x,y,z", 0..36));
    folder.write("new.csv", table("name,x,y,z", (0..30).rev()));
    let old = folder.run("embed old.csv").out;
    folder.write("start.csv", &old);
    let new = folder.run("embed new.csv --start start.csv").out;
    let place =
        |map: &str| common::numbers(map.lines().find(|line| line.starts_with("p3,")).unwrap());
    assert!(
        place(&old).iter().zip(place(&new)).all(|(old, new)| (old - new).abs() < 1e-3),
        "{new}"
    );

    folder.write("more.csv", table("name,x,y,z", 1..37));
    let refused = finish(folder.start("embed more.csv --start start.csv"));
    assert!(refused.status == 1 && refused.messages.contains("\"p36\""), "{}", refused.messages);
}

#[test]
fn a_renamed_column_gets_advice_that_helps_and_a_new_one_is_named() {
    let folder = Folder::new();
    folder.write("old.csv", table("name,x,y,z", 0..36));
    folder.write("renamed.csv", table("name,x,y,depth", 0..36));
    folder.run("embed old.csv --save-model all.pbi");
    let advises = |words: &str| finish(folder.start(words)).messages.contains("--by-position");
    assert!(
        advises("transform all.pbi renamed.csv") && !advises("embed renamed.csv --like all.pbi")
    );

    folder.run("embed old.csv --drop z --save-model two.pbi");
    let messages = folder.run("embed old.csv --like two.pbi").messages;
    assert!(messages.contains("warning: the earlier model has no column \"z\""), "{messages}");
}
