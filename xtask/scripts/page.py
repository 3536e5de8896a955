"""Measures the page in Chromium, and takes its pictures."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from firefox import drive
from harness import DOCS, MNIST, SCRATCH, TARGET, Array, data, embed, generate, main, saved, table
from playwright.sync_api import Page, sync_playwright

PAGE = SCRATCH / "map.html"
MILLION = 1_000_000
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]

#: Records the milliseconds from each move that finds a row to the end of the frame that shows it.
STOPWATCH = """() => {
    window.delays = [];
    addEventListener("pointermove", (event) => {
        const record = () => delays.push(performance.now() - event.timeStamp);
        if (!document.getElementById("tip").hidden) requestAnimationFrame(() => setTimeout(record));
    });
}"""
SEARCH = """() => new Promise((done) => {
    const [field, started] = [document.getElementById("search"), performance.now()];
    const shown = () => requestAnimationFrame(() => setTimeout(() => done(performance.now() - started)));
    new MutationObserver(shown).observe(document.getElementById("finding"), { childList: true });
    field.value = "1";
    field.dispatchEvent(new Event("input"));
})"""


@contextmanager
def new_tab(width: int, height: int, scale: float) -> Iterator[Page]:
    program = os.environ.get("PBI_CHROMIUM") or shutil.which("chromium")
    if not program:
        sys.exit("this needs `chromium` on PATH, or its path in PBI_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)


def open_page(tab: Page) -> float:
    """The seconds until the map is on the screen."""
    started = time.perf_counter()
    tab.goto(PAGE.as_uri())
    tab.wait_for_selector("body[data-state=ready]")
    tab.screenshot(clip={"x": 0, "y": 0, "width": 1, "height": 1})
    return time.perf_counter() - started


def slowest_hover(tab: Page) -> float:
    tab.evaluate(STOPWATCH)
    for x, y in np.random.default_rng(0).uniform((250, 150), (700, 600), (600, 2)):
        tab.mouse.move(x, y)
        if tab.is_visible("#tip"):
            tab.wait_for_timeout(50)
        if tab.evaluate("delays.length") >= 60:
            break
    return float(max(tab.evaluate("delays")))


def search_time(tab: Page) -> float:
    """The milliseconds of a search for a digit, which many rows hold."""
    return float(tab.evaluate(SEARCH))


def figures_of(name: str, rows: Array | Path, *options: object) -> list[str]:
    # The time of the fit varies by more than the page takes, so it is taken off both runs.
    plain, paged = embed(rows), embed(rows, "--plot", PAGE, *options)
    before, after = (run.seconds - run.report["seconds"]["total"] for run in (plain, paged))
    with new_tab(1280, 800, 1) as tab:
        opening, hover, search = open_page(tab), slowest_hover(tab), search_time(tab)
    size = PAGE.stat().st_size / 1e6
    return [
        name,
        f"{size:.1f} MB",
        f"{after - before:.2f} s",
        f"{opening:.1f} s",
        f"{hover:.0f} ms",
        f"{search:.0f} ms",
    ]


def costs() -> None:
    digits = ("--thumbnails", "--color-file", data("mnist-train-labels-idx1-ubyte.gz"))
    lines = [figures_of("MNIST, 60,000 rows, with labels and thumbnails", data(MNIST), *digits)]
    hole = generate("hole", MILLION)[0]
    lines.append(figures_of("a million rows of a Swiss roll, coloured by a number", hole, "--color", 1))
    random = np.random.default_rng(0)
    labels = random.integers(30, size=MILLION)
    rows = 3 * random.standard_normal((30, 50), np.float32)[labels]
    rows += random.standard_normal(rows.shape, np.float32)
    colored = ("--color-file", saved(labels, "labels.npy"))
    lines.append(figures_of("a million rows of 50 columns in 30 labelled clusters", rows, *colored))
    table("page.md", "costs", ["map", "size", "writing adds", "opens in", "slowest hover", "a search"], lines)


def place_of(tab: Page, row: int) -> tuple[float, float]:
    tab.fill("#search", f"row {row}")
    tab.focus(f".card[data-row='{row}']")
    ring = tab.locator("#ring").bounding_box()
    tab.click("#clear")
    return ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2


def photograph(name: str, start: int, end: int) -> None:
    """Saves a picture of the page with the path between two rows."""
    with new_tab(1200, 760, 1.5) as tab:
        open_page(tab)
        first, second = place_of(tab, start), place_of(tab, end)
        for place, finding in [(first, "neighbours"), (second, "path")]:
            tab.mouse.click(*place)
            tab.wait_for_selector(f"[data-kind={finding}]")
        tab.mouse.move(0, 0)
        tab.wait_for_timeout(500)
        tab.screenshot(path=DOCS / "figures" / name)


def pictures() -> None:
    subprocess.run([TARGET / "release" / "pbi", "--quiet", "demo", "digits", "--plot", PAGE], check=True)
    photograph("page.png", 4, 9)
    embed(DOCS / "data" / "cars.csv", "--mixed", "--labels", "origin", "--plot", PAGE)
    photograph("tutorial.png", 104, 97)


def firefox() -> None:
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        sys.exit("this needs `firefox-esr` or `firefox` on PATH")
    cars = (DOCS / "data" / "cars.csv", "--mixed", "--labels", "origin", "--color", "origin")
    embed(*cars, "--plot", PAGE)
    drive(program, PAGE, SCRATCH)


if __name__ == "__main__":
    main(costs, pictures, firefox)
