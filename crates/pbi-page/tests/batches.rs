//! What the page does in a browser is tested in `crates/pbi-python/tests/test_page.py`.

use pbi::datasets::Shape;
use pbi::{Model, Pbi, Points};
use pbi_page::{Images, Labels, Page};

fn fitted() -> (Points<'static>, Model, Vec<String>) {
    let points = Shape::SwissRoll.samples(600).generate().unwrap().points;
    let model = Pbi::new().fit(&points).unwrap();
    (points, model, (0..600).map(|row| format!("<{row}>")).collect())
}

fn html(page: Page) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    page.write(&mut bytes).map(|()| bytes)
}

#[test]
fn rows_in_batches_give_the_same_page_as_all_at_once() {
    let (points, model, names) = fitted();
    let images_of = |rows: &Points| Images::new(rows, (3, 1), false).unwrap();
    let mut whole = Page::new(&model).unwrap();
    whole.add_fitted(&Labels::new().color("name", &names).images(&images_of(&points))).unwrap();

    let mut batched = Page::new(&model).unwrap();
    for range in [0..250, 250..600] {
        let rows = points.select(&range.clone().map(|row| row as u32).collect::<Vec<_>>());
        let images = images_of(&rows);
        let labels = Labels::new().color("name", &names[range]).images(&images);
        batched.add_placed(&model.place(&rows).unwrap(), &labels).unwrap();
    }
    assert!(html(whole).unwrap() == html(batched).unwrap());
}

#[test]
fn missing_rows_and_unlike_batches_are_refused() {
    let (points, model, names) = fitted();
    let placed = model.place(points.select(&[0, 1])).unwrap();
    let mut page = Page::new(&model).unwrap();
    page.add_placed(&placed, &Labels::new().column("name", &names[..2])).unwrap();
    let unlike = page.add_placed(&placed, &Labels::new()).unwrap_err();
    assert!(unlike.to_string().contains("other columns"));
    assert!(html(page).unwrap_err().to_string().contains("2 of 600 rows"));

    let small = model.clone().without_rows();
    let empty = Page::new(&small).unwrap().add_fitted(&Labels::new()).unwrap_err();
    assert!(empty.to_string().contains("no map of its rows"));
}

#[test]
fn a_graph_that_is_too_large_gives_way_to_that_of_some_rows() {
    let points = Shape::SwissRoll.samples(21_000).generate().unwrap().points;
    let quick = Pbi::preset(pbi::Method::Springs)
        .springs(pbi::stages::Springs::new().steps(2).landmarks(4));
    let model = quick.neighbors(192).fit(&points).unwrap();
    let mut page = Page::new(&model).unwrap();
    page.add_fitted(&Labels::new()).unwrap();
    let page = String::from_utf8(html(page).unwrap()).unwrap();
    assert!(page.contains(r#""graph":"thinned""#) && page.contains(r#""nodes":8192"#));
}
