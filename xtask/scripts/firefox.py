"""Takes the page of the cars through its main steps in a stock Firefox, which Playwright cannot drive."""

import json
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PATIENCE = 60
ENTER = "\ue007"


def until(holds: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.1)


class Marionette:
    """Firefox's own protocol: JSON, each message behind its length and a colon."""

    def __init__(self, port: int) -> None:
        self.stream = socket.create_connection(("127.0.0.1", port), PATIENCE).makefile("rwb")
        self.receive()
        self.call("NewSession")

    def receive(self) -> list[Any]:
        length = int(b"".join(iter(lambda: self.stream.read(1), b":")))
        return list(json.loads(self.stream.read(length)))

    def call(self, command: str, **parameters: object) -> dict[str, Any]:
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%b" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self.receive()
        if error:
            raise RuntimeError(f"{command}: {error['message']}")
        return dict(result)

    def run(self, expression: str) -> str:
        """Its value as text."""
        return str(self.call("ExecuteScript", script=f"return {expression}", args=[], sandbox=None)["value"])

    def element(self, selector: str) -> str:
        return str(*self.call("FindElement", using="css selector", value=selector)["value"].values())

    def click(self, selector: str) -> None:
        self.call("ElementClick", id=self.element(selector))

    def type(self, selector: str, text: str) -> None:
        self.call("ElementSendKeys", id=self.element(selector), text=text)

    def expect(self, selector: str, text: str) -> None:
        read = f"document.querySelector({json.dumps(selector)})?.textContent ?? ''"
        until(lambda: text in self.run(read), f"{selector} never said {text!r}")

    def search(self, query: str) -> None:
        self.call("ElementClear", id=self.element("#search"))
        self.type("#search", query)
        self.expect("#finding", f"“{query}”")

    def lasso(self) -> None:
        """Round the whole map."""
        box = json.loads(self.run("JSON.stringify(document.getElementById('map').getBoundingClientRect())"))
        left, top, right, bottom = (int(box[side]) for side in ("left", "top", "right", "bottom"))
        corners = [(right - 2, bottom - 2), (left + 2, bottom - 2), (left + 2, top + 2), (right - 2, top + 2)]
        first, *others = ({"type": "pointerMove", "x": x, "y": y} for x, y in corners)
        steps = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
        self.click("#lasso")
        self.call("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])


def steps(tab: Marionette) -> None:
    until(lambda: tab.run("document.body.dataset.state") == "ready", "the page never opened")
    tab.run("window.faults = 0, window.onerror = window.onunhandledrejection = () => void faults++")
    tab.search("citroën")
    tab.expect("#list b", "citroen")
    tab.type("#list .card", ENTER)
    tab.expect("#finding", "12 nearest neighbours")
    tab.search("electra")
    tab.click("#list .card")
    tab.expect("#finding", "through the data")
    tab.expect("#row", "buick electra")
    tab.click("#clear")
    tab.lasso()
    tab.expect("#finding", "386 rows in the lasso")
    tab.search("toyota")
    tab.expect("#finding", "in the lasso that match")
    tab.click("#legend li:nth-child(2) .entry")
    until(
        lambda: tab.run("document.querySelector('#finding b').textContent") == "0 rows",
        "Japan stayed selected",
    )
    tab.click("#color option:last-child")
    tab.expect("#legend", "only 2 groups of origin")
    if (faults := tab.run("faults + performance.getEntriesByType('resource').length")) != "0":
        raise RuntimeError(f"the page had {faults} errors or requests")


def drive(program: str, page: Path, scratch: Path) -> None:
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        # With port 0, Firefox takes a free one on loopback and writes it down.
        Path(folder, "user.js").write_text('user_pref("marionette.port", 0);\n')
        port = Path(folder, "MarionetteActivePort")
        with subprocess.Popen(
            [program, "--headless", "--marionette", "--no-remote", "--profile", folder]
        ) as browser:
            try:
                until(lambda: port.exists() and port.read_text(), "Firefox never listened")
                tab = Marionette(int(port.read_text()))
                tab.call("Navigate", url=page.as_uri())
                steps(tab)
                print("the page works in Firefox")
            finally:
                browser.terminate()
