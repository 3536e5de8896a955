"""Finding rows on the page, and working with a selection."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from browsing import chromium, visit
from playwright.sync_api import expect
from scipy.spatial import KDTree
from sklearn.datasets import load_digits

from pbi import Pbi

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

ROWS = 900
NAMED = {
    700: "Tokyo",
    10: "New Tokyo",
    20: "Tokyola",
    30: "Reykjavík",
    40: "São Paulo",
    50: "Malmö",
    60: "Łódź",
}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def saved(page, folder):
    page.save(folder / "map.html")
    return folder / "map.html"


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """Towns on a plane, in a western and an eastern zone."""
    random = np.random.default_rng(0)
    places = random.uniform(size=(ROWS, 2)) * [2, 1]
    table = pd.DataFrame(
        {
            "country": np.where(places[:, 1] > 0.5, "NO", "SO"),
            "name": [NAMED.get(row, f"town {row}") for row in range(ROWS)],
            "zone": np.where(places[:, 0] > 1, "Asia/Tokyo", "Europe/Berlin"),
            "population": (15_000 / random.uniform(size=ROWS) ** 1.1).astype(int),
            "districts": 1 + (12 * places[:, 0]).astype(int),
            "row": "x",
        }
    )
    fitted = Pbi().fit(places)
    path = saved(fitted.plot("zone", table), tmp_path_factory.mktemp("towns"))
    return SimpleNamespace(table=table, fitted=fitted, path=path, is_east=places[:, 0] > 1)


def pick(page, query, shows):
    page.search(query)
    page.find("#list .card").first.click()
    expect(page.find("#findings")).to_have_attribute("data-kind", shows)


def rows_saved(page):
    return [int(line[0]) for line in page.saved()[1:]]


def test_two_rows_that_are_searched_for_and_picked_give_their_path(browser, towns):
    with visit(browser, towns.path) as page:
        pick(page, "Reykjavík", "neighbours")
        pick(page, "Tokyo", "path")
        assert page.strip("#strip .card") == towns.fitted.path(30, 700).tolist()
        pick(page, "Malmö", "neighbours")
        other = page.strip("#strip .card")[3]
        page.find("#strip .card").nth(3).click()
        expect(page.find("#finding")).to_contain_text(f"From row 50 to row {other}")


def test_exact_matches_come_first_and_one_column_can_be_searched(browser, towns):
    with visit(browser, towns.path) as page:
        page.search("tokyo")
        assert page.strip()[:2] == [700, 10] and len(rows_saved(page)) > 400
        page.find("#search-in").select_option("name")
        expect(page.find(".card")).to_have_count(3)
        assert page.strip() == [700, 10, 20]
        page.search("town 1")
        assert page.strip()[0] == 1


@pytest.mark.parametrize("query, row", [("Sao Paulo", 40), ("Malmo", 50), ("lodz", 60), ("MALMÖ", 50)])
def test_accents_do_not_matter(browser, towns, query, row):
    with visit(browser, towns.path) as page:
        page.search(query)
        assert page.strip() == [row]


def test_the_view_goes_to_a_result_that_is_out_of_it(browser, towns):
    with visit(browser, towns.path) as page:
        page.drag((100, 500), (800, 100))
        page.drag((100, 500), (800, 100))
        page.search("Malmo")
        page.find(".card").focus()
        expect(page.find("#ring")).to_be_hidden()
        page.find(".card").click()
        page.find("#strip .card").first.focus()
        expect(page.find("#ring")).to_be_visible()


def test_a_lasso_keeps_the_matches_inside_it(browser, towns):
    with visit(browser, towns.path) as page:
        page.search("Berlin")
        page.lasso(0.25, 1)
        expect(page.find("#finding")).to_contain_text("in the lasso that match “Berlin”")
        rows = rows_saved(page)
        assert not towns.is_east[rows].any() and 100 < len(rows) < 300
        page.find("#back").click()
        assert len(rows_saved(page)) == (~towns.is_east).sum()


def test_a_group_that_is_switched_off_leaves_the_selection_and_stays_off(browser, towns):
    with visit(browser, towns.path) as page:
        page.lasso()
        page.find(".entry", has_text="Berlin").click()
        assert rows_saved(page) == np.flatnonzero(towns.is_east).tolist()
        page.find("#color").select_option("country")
        expect(page.find("#legend")).to_contain_text("only “Asia/Tokyo” of zone")
        assert len(rows_saved(page)) == towns.is_east.sum()
        page.find("#legend button", has_text="Show all").click()
        assert len(rows_saved(page)) == ROWS


def test_a_card_shows_its_row_in_full_and_the_selection_is_kept(browser, towns):
    with visit(browser, towns.path) as page:
        page.lasso()
        page.find("#list .card[data-row='30']").click()
        expect(page.find("#row dt")).to_contain_text(["name", "country", "zone", "population", "districts"])
        for _ in range(2):
            page.click((500, 62), shows="selection")
        assert len(rows_saved(page)) == ROWS


def test_every_selected_row_can_be_read_with_its_name_first(browser, towns):
    with visit(browser, towns.path) as page:
        page.lasso()
        for listed in range(100, ROWS, 100):
            expect(page.find("#list .card")).to_have_count(listed)
            page.find("#more").click()
        assert page.find("#list .card b").all_text_contents() == towns.table["name"].tolist()


def test_the_saved_file_has_distinct_names_and_a_mark_for_excel(browser, towns):
    with visit(browser, towns.path) as page:
        page.search("Malmo")
        with page.tab.expect_download() as download:
            page.find("#save").click()
        assert download.value.path().read_bytes().startswith("\ufeffrow_,country,name,".encode())


def test_skewed_numbers_and_counts_get_scales_that_tell_rows_apart(browser, towns):
    with visit(browser, towns.path) as page:
        screen = page.screen(towns.fitted.embedding_)
        rows = np.argsort(-KDTree(screen).query(screen, 2)[0][:, 1])[:150]
        for name in ["population", "districts"]:
            page.find("#color").select_option(name)
            greens = page.colors_at(screen[rows])[:, 1]
            assert np.corrcoef(towns.table[name][rows].rank(), greens)[0, 1] > 0.9


def test_clear_leaves_a_clean_map_on_a_phone_whose_targets_suit_a_finger(browser, towns):
    with visit(browser, towns.path, **PHONE) as page:
        page.tab.touchscreen.tap(*page.locate(5)[0])
        expect(page.find("#tip")).to_be_visible()
        read = (
            "all => all.map(one => one.getBoundingClientRect()).map(box => Math.min(box.width, box.height))"
        )
        assert min(page.find("button:visible, select:visible, input").evaluate_all(read)) >= 32
        page.find("#clear").tap()
        expect(page.find("#tip:visible, #ring:visible")).to_have_count(0)
        page.tab.set_viewport_size({"width": 844, "height": 390})
        assert page.find("#map").bounding_box()["height"] > 320


def test_the_keyboard_sees_its_focus_and_keeps_it(browser, towns):
    with visit(browser, towns.path) as page:
        page.find("#color").press("Tab")
        expect(page.find("#map")).to_be_focused()
        expect(page.find("#keys")).to_be_visible()
        page.search("Malmo")
        page.find("#list .card").press("Enter")
        expect(page.find("#strip .card")).to_have_count(13)
        expect(page.find("#list .card")).to_be_focused()
        page.find("#strip .card").nth(4).press("Enter")
        expect(page.find("#strip .card")).to_have_count(2)
        expect(page.find("#strip .card").last).to_be_focused()


def test_a_tooltip_says_what_it_leaves_out(browser, tmp_path):
    hover = {f"column {at}": ["word " * 100] * 50 for at in range(30)}
    with visit(
        browser, saved(Pbi().fit(np.random.default_rng(0).random((50, 2))).plot(hover=hover), tmp_path)
    ) as page:
        page.tab.mouse.move(*page.locate(7)[0])
        expect(page.find("#tip")).to_contain_text("more columns")
        assert page.find("#tip dd").first.text_content().endswith("…")
        assert page.find("#tip").evaluate("tip => tip.scrollHeight <= tip.offsetHeight")


def test_a_row_that_was_only_placed_gets_a_plain_note(browser, tmp_path):
    fitted = Pbi(sample=1000).fit(np.random.default_rng(0).random((3000, 2)))
    placed = np.flatnonzero(fitted.neighbor_graph().getnnz(axis=1) == 1)[0]
    with visit(browser, saved(fitted.plot(), tmp_path)) as page:
        pick(page, f"row {placed}", "neighbours")
        expect(page.find("#finding mark")).to_contain_text(f"Row {placed} was only placed")
        expect(page.find("#row b")).to_have_text(f"row {placed}")


@pytest.fixture(scope="module")
def digits():
    pixels, labels = load_digits(return_X_y=True)
    return SimpleNamespace(pixels=pixels, labels=labels, fitted=Pbi().fit(pixels))


def test_names_stand_on_their_own_groups_and_images_replace_the_dots_close_up(browser, digits, tmp_path):
    with visit(browser, saved(digits.fitted.plot(digits.labels, thumbnails=digits.pixels), tmp_path)) as page:
        screen = page.screen(digits.fitted.embedding_)
        for name in page.find("#names span").all():
            box = name.bounding_box()
            nearest = KDTree(screen).query([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])[1]
            assert str(digits.labels[nearest]) == name.text_content()
        expect(page.find("#map")).to_have_attribute("data-thumbnails", "0")
        page.tab.mouse.move(*screen[0])
        for _ in range(3):
            page.tab.mouse.wheel(0, -300)
        expect(page.find("#map")).not_to_have_attribute("data-thumbnails", "0")


def test_a_click_on_the_name_of_a_cluster_shows_what_marks_it(browser, digits, tmp_path):
    labels = digits.fitted.clusters()
    with visit(
        browser, saved(digits.fitted.plot(hover={"digit": digits.labels}, clusters=1), tmp_path)
    ) as page:
        box = page.find("#names span", has_text="digit 0").bounding_box()
        page.click((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), shows="selection")
        expect(page.find("#strip")).to_contain_text("digit 0 (100%)")
        assert rows_saved(page) == np.flatnonzero(labels == labels[0]).tolist()


def test_the_figures_are_those_of_the_two_axes_that_are_chosen(browser, digits, tmp_path):
    rows = digits.pixels[:600] + np.random.default_rng(0).uniform(0, 0.01, (600, 64))
    fitted = Pbi(n_components=5).fit(rows)
    true = KDTree(rows).query(rows, 11)[1][:, 1:]
    with visit(browser, saved(fitted.plot(), tmp_path)) as page:
        for up in [1, 4]:
            page.find("#up").select_option(f"pbi{up + 1}")
            shown = fitted.embedding_[:, [0, up]]
            near = KDTree(shown).query(shown, 11)[1][:, 1:]
            recall = (true[:, :, None] == near[:, None]).any(axis=2).mean()
            expect(page.find("#figures dt").first).to_have_text(f"{recall:.0%}")


def test_a_few_far_rows_do_not_shrink_the_rest(browser, tmp_path):
    rows = np.r_[np.random.default_rng(0).random((500, 2)), [[90, 0], [0, -70]]]
    with visit(browser, saved(Pbi().fit(rows).plot(), tmp_path)) as page:
        assert np.ptp(page.locate(*range(6)), axis=0).max() > 200
        page.find("#outside", has_text="2 far rows").click()
        assert np.ptp(page.locate(*range(6), 500)[:6], axis=0).max() < 20
