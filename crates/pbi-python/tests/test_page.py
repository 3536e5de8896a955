"""The page of `--plot map.html` and of `plot`, in Chromium."""

import csv
import os
import pickle
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from browsing import chromium, visit
from playwright.sync_api import expect
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from sklearn.datasets import load_digits
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph

from pbi import Isomap, Pbi

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

NO_WEBGL = """{
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
    };
}"""
AWKWARD = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)><!--",
    'say "hi", it\'s &amp; \\ $& ${x}',
    "=1+2",
    "@SUM(A1)",
    "two\nlines",
    "-1.5",
    "007",
    "数据 🙂",
]


def embed(folder, words):
    program = [os.environ.get("PBI_PROGRAM", "pbi"), "--quiet", "embed", *words.split()]
    subprocess.run([*program, "-o", "map.npy", "--plot", "map.html"], cwd=folder, check=True)
    return np.load(folder / "map.npy"), folder / "map.html"


def saved(page, folder):
    page.save(folder / "map.html")
    return folder / "map.html"


def loneliest(screen, among=None):
    """Rows, those with most room round them first. A pointer on one can mean no other."""
    order = np.argsort(-KDTree(screen).query(screen, 2)[0][:, 1])
    return order if among is None else order[among[order]]


def sheet(rows, seed=0):
    """A bent sheet, on which distances have no ties."""
    u, v = np.random.default_rng(seed).uniform(size=(2, rows))
    return np.column_stack([np.sin(2 * u), np.cos(2 * u), v])


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def digits(tmp_path_factory):
    """The program's page of some digits. A little noise breaks the ties between their distances."""
    folder, (pixels, labels) = tmp_path_factory.mktemp("digits"), load_digits(return_X_y=True)
    pixels, labels = pixels[:600] + np.random.default_rng(0).uniform(0, 0.01, (600, 64)), labels[:600]
    words = np.array("zero one two three four five six seven eight nine".split())[labels]
    frame = (
        pd.DataFrame(pixels).add_prefix("p").assign(word=words, parity=np.where(labels % 2, "odd", "even"))
    )
    frame.to_csv(folder / "digits.csv", index=False)
    embedding, path = embed(folder, "digits.csv -k 15 --exact --no-denoise --color word --thumbnails")
    graph = kneighbors_graph(pixels, 15, mode="distance")
    return SimpleNamespace(pixels=pixels, words=words, map=embedding, path=path, graph=graph)


def test_hover_shows_the_row_with_its_columns_and_its_image(browser, digits):
    with visit(browser, digits.path) as page:
        screen = page.screen(digits.map)
        row = loneliest(screen, np.arange(600) > 256)[0]
        page.tab.mouse.move(*screen[row] + 1)
        expect(page.find("#tip b")).to_have_text(f"row {row}")
        expect(page.find("#tip dt")).to_contain_text(["word", "parity"])
        expect(page.find("#tip dd").first).to_have_text(digits.words[row])
        image = digits.pixels[row] - digits.pixels[row].min()
        assert np.allclose(page.image("#tip canvas").ravel(), 255 * image / image.max(), atol=1)
        page.tab.mouse.move(500, 20)
        expect(page.find("#tip")).to_be_hidden()


@pytest.mark.parametrize("before, painter", [("", "webgl"), (NO_WEBGL, "pixels")], ids=["webgl", "pixels"])
def test_points_have_the_colours_of_the_legend_and_can_be_switched_off(browser, digits, before, painter):
    with visit(browser, digits.path, before) as page:
        expect(page.find("#map")).to_have_attribute("data-painter", painter)
        screen = page.screen(digits.map)
        rows = loneliest(screen)[:12]
        is_odd = np.isin(digits.words[rows], ["one", "three", "five", "seven", "nine"])

        def groups_seen():
            inked = 0.85 * page.swatches() + 0.15 * 255
            return KDTree([*inked, [255, 255, 255]]).query(page.colors_at(screen[rows]))[1]

        names = sorted(set(digits.words))
        assert page.find(".entry .label").all_text_contents() == names
        assert sorted(page.find("#names span").all_text_contents()) == names
        assert groups_seen().tolist() == [names.index(word) for word in digits.words[rows]]

        page.find("#color").select_option("parity")
        assert groups_seen().tolist() == is_odd.tolist()
        page.find(".entry", has_text="odd").click()
        assert is_odd.any() and (groups_seen()[is_odd] != 1).all() and (groups_seen()[~is_odd] == 0).all()
        expect(page.find("#names span", has_text="odd")).to_be_hidden()

        page.find("#color").select_option("distortion")
        expect(page.find("#legend")).to_contain_text("or more")
        assert len(np.unique(page.colors_at(screen[rows]), axis=0)) > 4


def test_search_and_lasso_select_the_right_rows_and_save_them(browser, digits):
    with visit(browser, digits.path) as page:
        screen = page.screen(digits.map)
        page.search("SEV")
        header, *lines = page.saved()
        assert header == ["row", "word", "parity", "pbi1", "pbi2"]
        rows = [int(line[0]) for line in lines]
        assert rows == np.flatnonzero(digits.words == "seven").tolist()
        assert np.allclose(np.array(lines)[:, 3:].astype(float), digits.map[rows], rtol=1e-6)
        page.search(".*")
        expect(page.find("#finding")).to_contain_text("0 rows")
        page.find("#clear").click()

        # An outline shaped like an L.
        low, middle, high = screen.min(axis=0) - 3, np.median(screen, axis=0), screen.max(axis=0) + 3
        page.find("#lasso").click()
        page.drag(middle, (high[0], middle[1]), high, (low[0], high[1]), low, (middle[0], low[1]))
        found = np.isin(np.arange(600), [int(line[0]) for line in page.saved()[1:]])
        is_clear = (abs(screen - middle) > 1).all(axis=1)
        is_inside = (screen[:, 0] < middle[0]) | (screen[:, 1] > middle[1])
        assert (found == is_inside)[is_clear].all()


def test_clicks_show_the_true_neighbours_and_the_path_that_scipy_finds(browser, digits):
    with visit(browser, digits.path) as page:
        screen = page.screen(digits.map)
        for kinds in [("four", "nine"), ("zero", "seven"), ("three", "eight")]:
            start, end = (loneliest(screen, digits.words == kind)[0] for kind in kinds)
            page.click(screen[start], shows="neighbours")
            assert page.strip() == KDTree(digits.pixels).query(digits.pixels[start], 16)[1].tolist()

            page.click(screen[end], shows="path")
            lengths, previous = dijkstra(digits.graph, False, start, return_predecessors=True)
            path = [end]
            while path[0] != start:
                path.insert(0, previous[path[0]])
            assert page.strip() == path == [int(line[0]) for line in page.saved()[1:]]
            assert page.find(".card canvas").count() == len(path)
            assert page.number("#path-length") == pytest.approx(lengths[end], rel=1e-3)
            on_map = np.linalg.norm(digits.map[start] - digits.map[end])
            assert page.number("#map-distance") == pytest.approx(on_map, rel=1e-3)


def test_the_mouse_and_the_keys_pan_zoom_and_pick(browser, digits):
    with visit(browser, digits.path) as page:
        rows = np.argsort(np.linalg.norm(digits.map, axis=1))[[0, 30]]
        start = page.locate(*rows)
        page.drag((300, 300), (320, 290), (330, 280))
        assert np.allclose(page.locate(*rows), start + [30, -20], atol=0.1)
        page.tab.mouse.move(*start[0] + [30, -20])
        page.tab.mouse.wheel(0, -150)
        zoomed = page.locate(*rows)
        assert np.allclose(zoomed - start[0] - [30, -20], 2**0.5 * (start - start[0]), atol=1)

        page.find("#map").focus()
        for key in ["0", "ArrowLeft", "ArrowDown"]:
            page.tab.keyboard.press(key)
        assert np.allclose(page.locate(*rows), start + [40, -40], atol=0.1)
        page.find("#map").press("-")
        smaller = page.locate(*rows)
        assert np.allclose(1.5 * np.diff(smaller, axis=0), np.diff(start, axis=0), atol=0.1)

        box = page.find("#map").bounding_box()
        page.drag(smaller[0] + 30, (box["x"] + box["width"] / 2 + 30, box["y"] + box["height"] / 2 + 30))
        page.find("#map").press("Enter")
        expect(page.find("#finding")).to_contain_text("nearest neighbours")
        page.find("#map").press("Escape")
        expect(page.find(".card")).to_have_count(0)


def test_fingers_pinch_and_tap_on_a_phone(browser, digits):
    with visit(browser, digits.path, viewport={"width": 390, "height": 844}, has_touch=True) as page:
        assert page.tab.evaluate("document.documentElement.scrollWidth") == 390
        screen = page.screen(digits.map)
        row = loneliest(screen)[0]
        page.tab.touchscreen.tap(*screen[row])
        expect(page.find("#finding")).to_contain_text(f"Row {row} and its 15 nearest")

        middle = screen.mean(axis=0)
        touch = page.tab.context.new_cdp_session(page.tab)
        for step, apart in [("touchStart", [-40, 40]), ("touchMove", [-80, 80]), ("touchEnd", [])]:
            fingers = [{"x": middle[0] + x, "y": middle[1]} for x in apart]
            touch.send("Input.dispatchTouchEvent", {"type": step, "touchPoints": fingers})
        row = np.argsort(np.linalg.norm(screen - middle, axis=1))[20]
        assert np.allclose(page.locate(row), middle + 2 * (screen[row] - middle), atol=1)


def test_the_first_ten_colours_stay_apart_for_colour_blind_readers_on_light_and_dark(browser, digits):
    # Protanopia, deuteranopia and tritanopia by Machado, Oliveira and Fernandes (2009), and Ottosson's Oklab.
    sights = [
        np.eye(3),
        [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
        [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
        [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
    ]
    cones = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
    oklab = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])
    with visit(browser, digits.path, color_scheme="dark") as page:
        for is_dark in [True, False]:
            paper = page.colors_at([[400, 54]])
            assert (paper.max() < 50) == is_dark
            coded = np.vstack([page.swatches(), paper]) / 255
            light = np.where(coded < 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
            for sight in sights:
                seen = np.cbrt(np.clip(light @ np.transpose(sight), 0, 1) @ cones.T) @ oklab.T
                # The eight colours of Okabe and Ito keep 0.076 apart.
                assert KDTree(seen).query(seen, 2)[0][:, 1].min() > 0.09
            page.find("#theme").click()


@pytest.mark.parametrize("source", ["program", "notebook"])
def test_text_stays_text(browser, tmp_path, source):
    rows, cells, name = sheet(90), AWKWARD * 10, "=</script><b>name"
    if source == "program":
        with open(tmp_path / "<u>&.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([[name, "x", "y", "z"], *([c, *row] for c, row in zip(cells, rows))])
        path, title = embed(tmp_path, "<u>&.csv --labels 1")[1], "<u>&.csv"
    else:
        path, title = tmp_path / "notebook.html", AWKWARD[0] + AWKWARD[2]
        shown = Pbi().fit(rows).plot(name, {name: cells}, title=title)
        path.write_text("<meta charset=utf-8>" + shown._repr_html_(), encoding="utf-8")
    with visit(browser, path) as page:
        assert page.find("h1").text_content() == title
        assert page.find("#legend h2").text_content() == name
        assert sorted(page.find(".entry .label").all_text_contents()) == sorted(AWKWARD)
        page.search("<img src=x")
        assert page.strip() == list(range(1, 90, 9))
        page.find(".card").first.focus()
        assert page.find("#tip dd").first.text_content() == AWKWARD[1]
        assert page.find("img, u").count() == 0
        page.find("#clear").click()

        box = page.find("#map").bounding_box()
        left, top, right, bottom = (
            box["x"] + 2,
            box["y"] + 2,
            box["x"] + box["width"],
            box["y"] + box["height"],
        )
        page.find("#lasso").click()
        page.drag((left, top), (right, top), (right, bottom), (left, bottom))
        column = [line[1] for line in page.saved()]
        assert column == ["'" + cell if cell[0] in "=@" else cell for cell in [name, *cells]]


def test_a_cut_shape_shows_its_seam_and_a_path_across_it(browser, tmp_path):
    angle, height = np.random.default_rng(0).uniform(size=(2, 1500)) * [[2 * np.pi], [2]]
    fitted = Pbi().fit(np.column_stack([np.cos(angle), np.sin(angle), height]))
    with visit(browser, saved(fitted.plot(color=height), tmp_path)) as page:
        expect(page.find("#about")).to_contain_text("it was cut open to lie flat")
        warnings = [text.lower() for text in page.find("#warnings li").all_text_contents()]
        assert warnings == [text.lower() + "." for text in fitted.report_["warnings"]] != []
        recall = float(page.find("#figures dt").first.text_content().rstrip("%"))
        assert recall == pytest.approx(100 * fitted.report_["quality"]["recall"], abs=0.5)

        screen, partners = page.screen(fitted.embedding_), fitted.seam_partner_
        is_inked = page.colors_at(screen).max(axis=1) < 60
        assert is_inked[partners >= 0].mean() > 0.7 and is_inked[partners < 0].mean() < 0.05
        row = loneliest(screen, partners >= 0)[0]
        page.find("#seam").click()
        assert sorted(int(line[0]) for line in page.saved()[1:]) == np.flatnonzero(partners >= 0).tolist()
        page.find("#clear").click()
        page.find("#fit").click()
        page.click(screen[row], shows="neighbours")
        page.click(screen[partners[row]], shows="path")
        expect(page.find("#finding")).to_contain_text("crosses the seam")
        assert page.number("#path-length") < 0.5 and page.number("#map-distance") > 5


def test_a_large_file_is_thinned_and_has_paths_on_the_rows_laid_out(browser, tmp_path):
    rows = sheet(1_050_000).astype(np.float32)
    np.save(tmp_path / "rows.npy", rows)
    np.save(tmp_path / "thirds.npy", np.arange(len(rows)) // 350_000)
    embedding, path = embed(tmp_path, "rows.npy --memory-limit 200M --color-file thirds.npy")
    with visit(browser, path, NO_WEBGL) as page:
        expect(page.find("#omissions")).to_contain_text("It draws 1,000,000 of the 1,050,000 rows")
        expect(page.find("#omissions")).to_contain_text("were laid out")
        page.click((200, 330), shows="neighbours")
        page.click((650, 400), shows="path")
        lines = np.array(page.saved()[1:], dtype=float)
        along = lines[:, 0].astype(int)
        assert (lines[:, 1] == along // 350_000).all()
        assert np.allclose(lines[:, 2:], embedding[along], atol=1e-6)
        steps = np.linalg.norm(np.diff(rows[along], axis=0), axis=1)
        assert steps.max() < 0.05 and page.number("#path-length") == pytest.approx(steps.sum(), rel=1e-3)


def test_many_numbers_keep_seven_digits_and_many_images_sixteen_greys(browser, tmp_path):
    rows, images = sheet(260_000), np.random.default_rng(0).integers(16, size=(260_000, 3, 7))
    images[:, 0, :2] = 0, 15
    path = saved(Pbi().fit(rows).plot(rows[:, 0], thumbnails=images), tmp_path)
    with visit(browser, path, NO_WEBGL) as page:
        expect(page.find("#omissions")).to_contain_text("keep seven digits")
        page.search("row 200001")
        assert float(page.saved()[1][1]) == pytest.approx(rows[200_001, 0], rel=1e-6)
        assert (page.image(".card canvas") == 17 * images[200_001]).all()


def test_a_pickled_model_has_its_paths_in_the_unit_of_its_embedding(browser, tmp_path):
    places = np.random.default_rng(0).uniform(0, 0.5, (200, 2))
    fitted = pickle.loads(pickle.dumps(Isomap(n_neighbors=8, metric="haversine").fit(places)))
    with visit(browser, saved(fitted.plot(), tmp_path)) as page:
        screen = page.screen(fitted.embedding_)
        start, end = loneliest(screen)[:2]
        page.click(screen[start], shows="neighbours")
        page.click(screen[end], shows="path")
        graph = kneighbors_graph(places, 8, mode="distance", metric="haversine")
        assert page.number("#path-length") == pytest.approx(dijkstra(graph, False, start)[end], rel=1e-3)


@pytest.mark.parametrize(
    "rows, dimensions, words",
    [
        (np.ones((5, 3)), 2, "identical"),
        (sheet(100) * 1e200, 1, "one dimension"),
        (np.random.default_rng(0).random((100, 3)), 3, "2 of the map's 3 dimensions"),
    ],
    ids=["copies", "line", "solid"],
)
def test_an_unusual_map_opens_and_says_what_it_is(browser, tmp_path, rows, dimensions, words):
    with visit(browser, saved(Pbi(n_components=dimensions).fit(rows).plot(), tmp_path)) as page:
        expect(page.find("#about")).to_contain_text(words)
        page.click(page.locate(3)[0], shows="neighbours")


@pytest.mark.parametrize(
    "metric, words", [("euclidean", "crosses a gap between islands"), ("precomputed", "No path")]
)
def test_a_path_between_pieces_runs_along_a_link_if_there_are_rows(browser, tmp_path, metric, words):
    rows = np.vstack([sheet(100), sheet(100, 1) + 3])
    fitted = Pbi(metric=metric).fit(
        rows if metric == "euclidean" else kneighbors_graph(rows, 12, mode="distance")
    )
    with visit(browser, saved(fitted.plot(), tmp_path)) as page:
        start, end = page.locate(0, 100)
        page.click(start, shows="neighbours")
        page.click(end, shows="path")
        expect(page.find("#finding")).to_contain_text(words)
        if metric == "euclidean":
            assert page.strip() == fitted.path(0, 100).tolist()


def test_every_kind_of_table_gives_the_same_page_at_any_thread_count():
    columns = {"kind": ["a", None, "b"] * 10, "size": [0.5, None, 2.0] * 10, "count": [1, 2, None] * 10}
    text = {"kind": ["a", "", "b"] * 10, "size": ["0.5", "", "2.0"] * 10, "count": ["1", "2", ""] * 10}
    frame = pd.DataFrame(columns).astype({"kind": "category", "count": "Int64"})
    expected, fitted = Pbi(n_jobs=1).fit(sheet(30)).plot("size", text).html, Pbi(n_jobs=3).fit(sheet(30))
    for table in [columns, frame, pl.DataFrame(columns), pa.table(columns)]:
        assert fitted.plot("size", table).html == expected
    assert fitted.plot(frame["size"], frame).html == expected != fitted.plot("kind", frame).html


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"color": range(29)}, "29 values for 30 rows"),
        ({"color": "kind"}, "no column 'kind'"),
        ({"hover": np.ones((30, 2))}, "one value for each row"),
        ({"thumbnails": np.ones((30, 5))}, "shape"),
        ({"thumbnails": np.ones((3, 4, 4))}, "3 images for 30 rows"),
    ],
)
def test_labels_that_do_not_suit_the_rows_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        Pbi().fit(sheet(30)).plot(**arguments)
    with pytest.raises(NotFittedError):
        Pbi().plot(**arguments)
