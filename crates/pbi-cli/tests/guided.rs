//! The flags for labels, density and the size of the sample.

mod common;

use common::*;

#[test]
fn a_column_or_a_file_guides_the_map_and_every_output_says_so() {
    let (folder, kind) = (Folder::new(), |at: usize| ["7", "8", "NA", "-1"][at % 4]);
    let rows = String::from_iter((0..36).map(|at| format!("{},{},{}\n", kind(at), at / 6, at % 6)));
    folder.write("kinds.csv", format!("kind,x,y\n{rows}"));
    folder.write("labels.txt", String::from_iter((0..36).map(|at| format!("{}\n", kind(at)))));

    let ran = folder.run("embed kinds.csv --guide kind --plot map.svg --report report.json");
    assert!(
        ran.messages.contains("2 classes, and 18 of the 36 rows")
            && ran.messages.contains(", guided by labels")
    );
    assert!(
        folder.read("map.svg").contains("Guided by labels")
            && folder.read("report.json").contains(r#""guided_rows": 18"#)
    );
    for same in [
        "--guide 1 --plot map.png --color x",
        "--labels kind --guide-file labels.txt --guidance 0.5",
    ] {
        assert_eq!(folder.run(&format!("embed kinds.csv {same}")).out, ran.out, "{same}");
    }
    assert_ne!(folder.run("embed kinds.csv --labels kind --method springs").out, ran.out);
    assert_eq!(finish(folder.start("embed kinds.csv --guidance 0.5")).status, 2);
}

#[test]
fn the_last_line_gives_the_density_and_the_sample() {
    let messages = Folder::new().run("embed grid.csv --density 1 --sample 30").messages;
    assert!(
        messages.contains("by laying out 30 of them")
            && messages.contains("its density correlation is")
    );
}
