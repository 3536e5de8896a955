//! Files as other programs save them, large files, and the ways of Unix.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::{Coordinates, Metric};

const SIZE: usize = 300;

/// The distances between samples of a curved sheet, and its true map.
fn sheet() -> (impl Fn(usize, usize) -> f64, Coordinates) {
    let data = Shape::SSurface.samples(SIZE).generate().unwrap();
    let points = data.points;
    (move |a, b| Metric::Euclidean.distance(points.row(a), &points, b), data.truth)
}

fn table(width: impl Fn(usize) -> usize, cell: impl Fn(usize, usize) -> String) -> String {
    let row =
        |row| Vec::from_iter((0..width(row)).map(|column| cell(row, column))).join(",") + "\n";
    (0..SIZE).map(row).collect()
}

#[test]
fn distances_give_the_map_in_whichever_form_they_were_saved() {
    let (folder, (distance, truth)) = (Folder::new(), sheet());
    let full = |a, b| distance(a, b).to_string();
    let near = |filler: &str| {
        table(|_| SIZE, |a, b| if distance(a, b) < 0.6 { full(a, b) } else { filler.into() })
    };
    let pairs = (0..SIZE).flat_map(|a| (a + 1..SIZE).map(move |b| (a, b)));
    let entries: String =
        pairs.clone().map(|(a, b)| format!("{} {} {}\n", b + 1, a + 1, full(a, b))).collect();
    let banner = format!(
        "%%MatrixMarket matrix coordinate real symmetric\n{SIZE} {SIZE} {}\n",
        pairs.clone().count()
    );
    let forms = [
        (table(|row| row + 1, full), "--metric precomputed"),
        (table(|row| row, full), "--metric precomputed"),
        (pairs.map(|(a, b)| full(a, b) + "\n").collect(), "--metric precomputed"),
        (near(""), "--metric precomputed"),
        (near("0"), "--metric precomputed"),
        (near("nan"), "--graph"),
        (banner + &entries, "--metric precomputed -k 12"),
    ];
    for (at, (text, flags)) in forms.iter().enumerate() {
        folder.write("distances", text);
        let map = numbers(&folder.run(&format!("embed distances {flags}")).out);
        let error = pbi::quality::error(&Coordinates::new(map, 2).unwrap(), &truth).unwrap();
        assert!(error < 0.03, "form {at} has the error {error}");
    }
    folder
        .write("similar.csv", table(|_| SIZE, |a, b| (-distance(a, b).powi(2)).exp().to_string()));
    let refused = finish(folder.start("embed similar.csv --metric precomputed"));
    assert!(refused.status == 1 && refused.messages.contains("similarities"));
    folder.write("turned.csv", ",c,b,a\na,4,3,0\nb,5,0,3\nc,0,5,4\n");
    let refused = finish(folder.start("embed turned.csv --metric precomputed"));
    assert!(refused.status == 1 && refused.messages.contains("another order"));
}

#[test]
fn a_condensed_vector_may_have_an_index_and_takes_a_label_for_each_sample() {
    let folder = Folder::new();
    folder.write("pairs.csv", ",0\n0,3.0\n1,4.0\n2,5.0\n");
    folder.write("six.csv", "1\n2\n3\n1\n2\n1\n");
    folder.write("four.txt", "p\nq\nr\ns\n");
    assert!(folder.run("embed pairs.csv --metric precomputed").out.starts_with("pbi1,pbi2\n"));
    folder.run("embed six.csv --metric precomputed --plot map.svg --color-file four.txt");
    assert!(folder.read("map.svg").contains(">s<"));
}

#[test]
fn edges_or_pairs_that_are_read_as_rows_get_the_flag_that_they_lack() {
    let folder = Folder::new();
    folder.write("links.csv", "Source,Target,Weight\n0,1,1.5\n1,2,2.5\n2,3,1\n");
    assert!(folder.run("embed links.csv").messages.contains("--format edges"));
    assert_eq!(numbers(&folder.run("embed links.csv --format edges -d 1").out).len(), 4);
    folder.write("pairs.csv", "1.5\n".repeat(30 * 29 / 2));
    assert!(finish(folder.start("embed pairs.csv")).messages.contains("--metric precomputed"));
}

#[test]
fn each_metric_gives_a_line_its_own_length_and_is_saved_with_the_model() {
    let lines = |row: fn(i32) -> String| (0..30).map(|at| row(at) + "\n").collect::<String>();
    fn bits(is_set: impl Fn(i32) -> bool) -> String {
        Vec::from_iter((0..1000).map(|bit| if is_set(bit) { "1" } else { "0" })).join(",")
    }
    fn wave(at: i32) -> String {
        let phase = |column: i32| f64::from(at + 90 * column).to_radians().cos();
        Vec::from_iter((0..4).map(|column| (phase(column) + f64::from(at)).to_string())).join(",")
    }
    let folder = Folder::new();
    for (metric, rows, length) in [
        ("periodic:360", lines(|at| format!("{},5", (345 + at) % 360)), 29.0),
        ("haversine", lines(|at| format!("0,{}", (345 + at) % 360 - 180)), 29.0 * 111.195),
        ("hamming", lines(|at| bits(|bit| bit < at)), 0.029),
        ("jaccard", lines(|at| bits(|bit| bit >= at)), 0.029),
        ("correlation", lines(wave), 29f64.to_radians()),
    ] {
        folder.write("rows.csv", rows);
        let command = format!("embed rows.csv -d 1 --metric {metric} --save-model rows.pbi");
        let map = folder.run(&command).out;
        let found = (numbers(&map)[29] - numbers(&map)[0]).abs();
        assert!((found / length - 1.0).abs() < 0.02, "{metric} gives {found}");
        assert_eq!(folder.run("transform rows.pbi rows.csv").out, map);
    }
}

#[test]
fn nodes_with_gaps_get_a_warning_where_the_output_cannot_name_them() {
    let folder = Folder::new();
    folder.write("gaps.edges", "30 7 1\n7 12 2\n");
    assert!(folder.run("embed gaps.edges -d 1 -o map.npy").messages.contains("nodes 7, 12, 30"));
    let advised = folder.run("embed gaps.edges -d 1 -o map.csv");
    assert!(!advised.messages.contains("gaps") && folder.read("map.csv").starts_with("7,"));
}

#[test]
fn the_encoding_and_the_array_of_labels_can_be_named() {
    let folder = Folder::new();
    folder.write("names.csv", b"\xe0,0,0\n\xe1,0,1\n\xe2,2,0\n");
    folder.write("labels.npz", include_bytes!("../../pbi-io/tests/fixtures/labelled.npz"));
    let drawn = "embed names.csv --encoding cp1251 --plot map.svg --color-file labels.npz";
    assert!(folder.run(drawn).out.starts_with("а,") && folder.read("map.svg").contains(">bé<"));
    folder.run(&format!("{drawn} --color-variable X"));
    assert!(folder.read("map.svg").contains(">5<"));
}

#[test]
fn a_file_that_is_read_in_passes_gives_the_bits_of_one_that_is_held() {
    let folder = Folder::new();
    let rows = folder.run("generate hole -n 150000").out;
    let labelled = rows.lines().enumerate().map(|(at, row)| format!("k{},{row}\n", at % 3));
    folder.write("rows.csv", "kind,x,y,z\n".to_owned() + &labelled.collect::<String>());
    let command = "embed rows.csv --diagnostics each.csv --plot map.svg --color kind --plot-paths --save-model rows.pbi";
    let held = folder.run(command);
    let [each, picture, model] = ["each.csv", "map.svg", "rows.pbi"].map(|name| folder.read(name));
    let streamed = folder.run(&format!("{command} --memory-limit 64M"));
    assert!(streamed.messages.contains("passes") && !held.messages.contains("passes"));
    assert_eq!(streamed.messages.matches("using 3 of 4 columns").count(), 1);
    assert!(
        streamed.out == held.out
            && folder.read("each.csv") == each
            && folder.read("map.svg") == picture
    );

    folder.run("embed rows.csv --save-model small.pbi --small-model -o map.npy");
    assert!(folder.read("small.pbi").len() < model.len());
    assert!(folder.run("transform small.pbi rows.csv").out == held.out);

    folder.write("rows.csv", folder.read("rows.csv") + "k0,1,NA,3\n");
    let faulty = finish(folder.start("embed rows.csv --memory-limit 64M"));
    assert!(faulty.status == 1 && faulty.messages.contains("line 150002") && faulty.out.is_empty());
    let refused = finish(folder.start("embed rows.csv --memory-limit 2M --coarsen off"));
    assert!(refused.status == 1 && refused.messages.contains("--memory-limit"));
}

#[cfg(unix)]
#[test]
fn output_to_an_open_file_keeps_what_comes_before_and_after() {
    let folder = Folder::new();
    let map = folder.run("embed grid.csv").out;
    for (device, redirection) in
        [("/dev/stdout", ">"), ("/dev/fd/1", ">"), ("/dev/fd/1", ">>"), ("/dev/fd/3", ">>")]
    {
        folder.write("all", "");
        let script = format!(
            "{{ echo before; \"$0\" embed grid.csv -o {device} 3>&1; echo after; }} {redirection} all"
        );
        assert_eq!(finish(folder.shell(&script)).status, 0);
        assert_eq!(folder.read("all"), format!("before\n{map}after\n"), "{script}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_hangup_that_is_ignored_stays_ignored() {
    use std::io::Write;
    let folder = Folder::new();
    folder.run("embed grid.csv --save-model grid.pbi");
    let mut child = folder.shell("trap '' HUP; exec \"$0\" transform grid.pbi - -o map.npy");
    let mut input = child.stdin.take().unwrap();
    // More than a pipe holds, so the program is reading by the time this returns.
    input.write_all("0,1\n".repeat(50_000).as_bytes()).unwrap();
    finish(folder.shell(&format!("kill -HUP {}", child.id())));
    input.write_all("0,1\n".repeat(50_000).as_bytes()).unwrap();
    drop(input);
    assert!(finish(child).status == 0 && folder.read("map.npy").contains("(100000, 2)"));
}

#[test]
fn a_stored_zero_joins_no_nodes() {
    let folder = Folder::new();
    let chain: String = (1..30).map(|node| format!("{} {node} 1\n", node + 1)).collect();
    for (symmetry, flag) in [("general", " --graph"), ("symmetric", " --graph"), ("symmetric", "")]
    {
        let banner = format!("%%MatrixMarket matrix coordinate real {symmetry}\n30 30 31\n");
        folder.write("chain.mtx", banner + &chain + "30 1 0\n20 3 inf\n");
        let map = numbers(&folder.run(&format!("embed chain.mtx -d 1{flag}")).out);
        assert!(((map[29] - map[0]).abs() - 29.0).abs() < 0.01, "{symmetry}{flag}");
    }
}

#[test]
fn parquet_that_is_read_in_passes_gives_the_bits_of_the_same_rows_in_npy() {
    let folder = Folder::new();
    folder.run("generate hole -n 150000 -o rows.parquet");
    folder.run("generate hole -n 150000 -o rows.npy");
    let streamed = folder.run("embed rows.parquet --memory-limit 64M");
    assert!(streamed.messages.contains("passes"));
    assert!(streamed.out == "pbi1,pbi2\n".to_owned() + &folder.run("embed rows.npy").out);
}

#[cfg(unix)]
#[test]
fn a_file_in_a_folder_that_is_read_only_or_sticky_is_written_and_keeps_its_owner() {
    use std::os::unix::{fs::MetadataExt, process::CommandExt};
    const NOBODY: u32 = 65534;
    let folder = Folder::new();
    let map = folder.run("embed grid.csv").out;
    // Root may write anywhere, so it runs a copy of the program as another user.
    let prepare = "cp \"$0\" pbi; chmod a+rx . pbi grid.csv; touch map.csv; chmod 666 map.csv; pwd";
    let place = std::path::PathBuf::from(finish(folder.shell(prepare)).out.trim());
    let owner = || place.join("map.csv").metadata().unwrap().uid();
    let before = owner();
    for mode in ["555", "1777"] {
        folder.write("map.csv", "old\n".repeat(1000));
        finish(folder.shell(&format!("chmod {mode} .")));
        let mut command = std::process::Command::new(place.join("pbi"));
        if before == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        let ran = finish(folder.spawn(command.args(["embed", "grid.csv", "-o", "map.csv"])));
        assert_eq!(ran.status, 0, "{}", ran.messages);
        assert_eq!((folder.read("map.csv"), owner(), folder.files()), (map.clone(), before, 3));
    }
}
