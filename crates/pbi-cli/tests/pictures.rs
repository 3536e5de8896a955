//! Pictures: `pbi plot`, and `--plot` of `embed` and `transform`.

mod common;

use common::{Folder, finish};

/// Holds `rows.csv`: a grid of 40 by 40, in 37 patches of which one has no label, with a count that rises across it.
fn folder() -> Folder {
    let line = |row: usize| {
        let (x, y) = (row % 40, row / 40);
        let class = Some((x / 5 + y / 5 * 8) * 5 % 37).filter(|&class| class < 36);
        format!(
            "{},{},{x},{y},{}\n",
            class.map_or(String::new(), |class| class.to_string()),
            1 + x * 24 / 40,
            x + y
        )
    };
    let folder = Folder::new();
    folder.write(
        "rows.csv",
        "class,count,x,y,z\n".to_owned() + &(0..1600).map(line).collect::<String>(),
    );
    folder
}

#[test]
fn a_saved_map_is_drawn_again_as_the_fit_drew_it() {
    let folder = folder();
    folder.run("embed rows.csv --labels class,count -o map.csv --plot fit.svg --plot fit.png --plot fit.html --title Grid");
    folder.run("embed rows.csv --labels class,count -o map.parquet");
    let picture = folder.read("fit.svg");
    assert!(
        picture.contains(">35<")
            && picture.contains(">(empty)<")
            && folder.read("fit.png").contains("PNG")
    );
    for map in ["map.csv", "map.parquet"] {
        folder.run(&format!("plot {map} --title Grid -o again.svg"));
        assert_eq!(folder.read("again.svg"), picture);
    }
    folder.run("plot map.csv --color count -o count.svg");
    assert!(
        folder.read("count.svg").contains(">24<") && !folder.read("count.svg").contains(">17<")
    );
}

#[test]
fn the_look_can_be_set() {
    let folder = Folder::new();
    folder.write("map.csv", "0.5,1,2\n3,1,9\n5,4,4.5\n");
    folder.run("plot map.csv --size 640x480 --point-size 9 --axes 1,3 -o set.svg");
    let picture = folder.read("set.svg");
    assert!(picture.contains("width=\"640\" height=\"480\"") && picture.contains("r=\"4.5\""));
    assert!(picture.contains("pbi3 up: 2 of the map's 3 columns"));
    folder.run("plot map.csv --no-caption -o bare.svg");
    assert!(!folder.read("bare.svg").contains("across"));
    for (words, cause) in [
        ("plot map.csv --axes 1,4 -o a.png", "the map has 3"),
        ("plot map.csv -o a.html", "pbi embed"),
        ("embed grid.csv --plot a.html --size 640x480", "need a .png"),
    ] {
        let refused = finish(folder.start(words));
        assert!(refused.status == 2 && refused.messages.contains(cause), "{}", refused.messages);
    }
}

#[test]
fn far_rows_are_marked_at_the_edge() {
    let folder = Folder::new();
    let rows = (0..100).map(|row| format!("{}.5,{}\n", row % 10, row / 10)).collect::<String>();
    folder.write("map.csv", rows + "9000,0\n");
    folder.run("plot map.csv -o map.svg");
    let picture = folder.read("map.svg");
    assert!(
        picture.contains("1 far row(s) lie outside") && picture.matches("<circle").count() == 100
    );
}

#[test]
fn new_rows_are_drawn_over_the_fitted_ones() {
    let folder = Folder::new();
    folder.run("embed grid.csv --save-model grid.pbi");
    folder.write("new.csv", "x,y\n1.5,2\n4,4.5\n");
    folder.run("transform grid.pbi new.csv --plot new.svg");
    let picture = folder.read("new.svg");
    let (old, new) = picture.rsplit_once("#d4d7dc").unwrap();
    assert_eq!([old, new].map(|part| part.matches("<circle").count()), [36, 2]);
}

#[test]
fn of_many_points_no_class_hides_another_whichever_comes_last() {
    let folder = Folder::new();
    let class = |name: &str| {
        (0..20_000).map(|row| format!("{name},{},{}\n", row % 200, row / 200)).collect::<String>()
    };
    let image = |first: &str, last: &str| {
        folder.write("map.csv", format!("kind,pbi1,pbi2\n{}{}", class(first), class(last)));
        folder.run("plot map.csv -o map.svg");
        folder.read("map.svg").lines().find(|line| line.starts_with("<image")).unwrap().to_owned()
    };
    assert_eq!(image("a", "b"), image("b", "a"));
}
