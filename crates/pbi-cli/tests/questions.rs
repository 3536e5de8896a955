//! Clusters, distances, paths and nearest rows, from the command line.

mod common;

use common::{Folder, finish, numbers};

/// Holds `rows.csv`: two lines of 30 rows, one unit apart, with a note on each row.
fn folder() -> Folder {
    let line = |row: usize| {
        format!("{} number {row},{},{}\n", ["apple", "pear"][row / 30], row % 30, row / 30 * 100)
    };
    let folder = Folder::new();
    folder.write("rows.csv", "note,x,y\n".to_owned() + &(0..60).map(line).collect::<String>());
    folder
}

#[test]
fn embed_adds_clusters_and_distances_and_tells_what_marks_each() {
    let folder = folder();
    let ran = folder.run("embed rows.csv --clusters 0.1 --distance-from 2 --report report.json");
    let lines = Vec::from_iter(ran.out.lines());
    assert_eq!(lines[0], "note,pbi1,pbi2,cluster,distance_from_2");
    assert!(lines[10].ends_with(",0,7.0") && lines[40].contains(",1,"), "{}", ran.out);
    assert!(
        ran.messages.contains("\"pear\" in 100%") && ran.messages.contains("cross links"),
        "{}",
        ran.messages
    );
    let report: serde_json::Value = serde_json::from_str(&folder.read("report.json")).unwrap();
    assert!(report["samples"] == 60 && report["clustering"]["clusters"][0]["name"] == "apple");
    assert!(
        finish(folder.start("embed rows.csv --distance-from 60")).messages.contains("there are 60")
    );
}

#[test]
fn a_saved_model_gives_paths_nearest_rows_and_clusters() {
    let folder = folder();
    folder.run("embed rows.csv -k 2 --save-model rows.pbi");
    let path = folder.run("path rows.pbi 5 8").out;
    assert!(
        path.starts_with("row,distance,pbi1,pbi2\n5,0.0,")
            && path.lines().last().unwrap().starts_with("8,3.0,"),
        "{path}"
    );

    folder.write("new.csv", "x,y\n4.25,100\n");
    let placed = folder.run("transform rows.pbi new.csv --nearest 2 --clusters 0.01").out;
    assert!(
        placed.starts_with("pbi1,pbi2,cluster,nearest1,nearest2,distance1,distance2\n"),
        "{placed}"
    );
    assert_eq!(numbers(&placed)[2..], [1.0, 34.0, 35.0, 0.25, 0.75]);
}

#[test]
fn a_file_that_is_read_in_passes_gets_the_same_distances() {
    let folder = Folder::new();
    folder.run("generate roll -n 200000 -o roll.npy");
    let words = "embed roll.npy --clusters --distance-from 7";
    let (whole, passes) = (folder.run(words), folder.run(&format!("{words} --memory-limit 60M")));
    assert!(
        passes.messages.contains("several passes") && !whole.messages.contains("several passes")
    );
    let (whole, passes) = (numbers(&whole.out), numbers(&passes.out));
    assert_eq!((passes.len(), passes[7 * 4 + 3]), (800_000, 0.0));
    assert!(whole.chunks(4).zip(passes.chunks(4)).all(|(a, b)| (a[3] - b[3]).abs() < 1e-5));
}
