"""Drives a page in Chromium as a user would."""

import base64
import csv
import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = os.environ.get("PBI_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]

# A busy machine is slow, and no test here measures time.
expect.set_options(timeout=30_000)


@contextmanager
def chromium(*flags):
    if not CHROMIUM:
        pytest.skip("the page's tests need `chromium` on PATH, or its path in PBI_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, *flags])


@contextmanager
def visit(browser, path, before="", **options):
    """Opens a file, and fails if it logs an error, opens a dialog or requests anything."""
    tab, faults = browser.new_page(**{"viewport": {"width": 1100, "height": 760}, **options}), []
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
    tab.add_init_script(before)
    tab.goto(path.as_uri())
    yield Visit(tab)
    tab.close()
    assert faults == []


class Visit:
    def __init__(self, tab):
        self.tab = tab
        # In a notebook the page is the last frame.
        self.find = tab.frames[-1].locator
        expect(self.find("body")).to_have_attribute("data-state", "ready")

    def search(self, query):
        self.find("#search").fill(query)
        expect(self.find("#finding")).to_contain_text(f"“{query}”")

    def locate(self, *rows):
        """Where rows are on the screen."""
        places = []
        for row in rows:
            self.search(f"row {row}")
            self.find(f".card[data-row='{row}']").focus()
            ring = self.find("#ring").bounding_box()
            places.append([ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2])
        self.find("#clear").click()
        return np.array(places)

    def screen(self, embedding):
        """Where all rows are, given that the axes are equal and the second points up."""
        left, right = embedding[:, 0].argmin(), embedding[:, 0].argmax()
        ends = self.locate(left, right)
        zoom = (ends[1, 0] - ends[0, 0]) / (embedding[right, 0] - embedding[left, 0])
        return ends[0] + (embedding[:, :2] - embedding[left, :2]) * [zoom, -zoom]

    def click(self, place, shows):
        self.tab.mouse.click(*place)
        expect(self.find("#findings")).to_have_attribute("data-kind", shows)

    def drag(self, *places):
        self.tab.mouse.move(*places[0])
        self.tab.mouse.down()
        for place in places[1:]:
            self.tab.mouse.move(*place)
        self.tab.mouse.up()

    def lasso(self, left=0, right=1):
        """Draws round the whole height of the map, between two shares of its width."""
        box = self.find("#map").bounding_box()
        x0, x1 = (box["x"] + 2 + share * (box["width"] - 4) for share in (left, right))
        y0, y1 = box["y"] + 2, box["y"] + box["height"] - 2
        self.find("#lasso").click()
        self.drag((x1, y1), (x0, y1), (x0, y0), (x1, y0))
        expect(self.find("#finding")).to_contain_text("in the lasso")

    def strip(self, among=".card"):
        return self.find(among).evaluate_all("cards => cards.map(card => Number(card.dataset.row))")

    def saved(self):
        with self.tab.expect_download() as download:
            self.find("#save").click()
        with open(download.value.path(), newline="", encoding="utf-8-sig") as file:
            return list(csv.reader(file))

    def number(self, selector):
        return float(self.find(selector).text_content().replace(",", ""))

    def colors_at(self, places):
        """Red, green and blue of the pixels that the user sees there."""
        read = """async ([png, places]) => {
            const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
            const image = await createImageBitmap(new Blob([bytes]));
            const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
            pen.drawImage(image, 0, 0);
            return places.map(([x, y]) => [...pen.getImageData(x, y, 1, 1).data.slice(0, 3)]);
        }"""
        png = self.tab.screenshot(style="#names, #tip, #ring, nav { display: none }")
        return np.array(self.tab.evaluate(read, [base64.b64encode(png).decode(), np.floor(places).tolist()]))

    def image(self, selector):
        """The greys of a thumbnail, once it is filled."""
        read = """async (canvas) => {
            const bytes = () => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
            for (let left = 600; left > 0 && !bytes()[3]; left--) await new Promise(requestAnimationFrame);
            return [canvas.height, [...bytes()]];
        }"""
        height, pixels = self.find(selector).evaluate(read)
        return np.reshape(pixels[::4], (height, -1))

    def swatches(self):
        """The colours of the legend's groups."""
        read = "all => all.map(one => getComputedStyle(one).borderColor.match(/\\d+/g).map(Number))"
        return np.array(self.find(".entry i").evaluate_all(read))
