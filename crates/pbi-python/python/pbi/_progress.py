"""The progress bar of a verbose fit."""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

#: The characters of the bar. With the longest name of a task, the line fits in 80 columns.
WIDTH = 24


class Bar:
    """One line that is drawn over and over in a terminal or a notebook. A log gets a line for each task."""

    def __init__(self) -> None:
        self.started = time.perf_counter()
        # A notebook's stream is no terminal, but unlike a file or a pipe it obeys a carriage return.
        self.redraws = not isinstance(sys.stdout, io.TextIOWrapper) or sys.stdout.isatty()
        self.logged: set[str] = set()
        self.drawn = ""

    def __call__(self, task: str, done: int, total: int) -> None:
        share = min(done / max(total, 1), 1)
        filled = "#" * round(WIDTH * share)
        line = f"[pbi] {time.perf_counter() - self.started:6.1f} s |{filled:<{WIDTH}}| {share:4.0%} {task}"
        if self.redraws:
            self._draw(line)
        elif task not in self.logged:
            self.logged.add(task)
            print(line, flush=True)

    def clear(self) -> None:
        if self.drawn:
            self._draw("")
            print(end="\r", flush=True)

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(len(self.drawn)), end="", flush=True)
        self.drawn = line


@contextmanager
def progress_bar(verbose: int) -> Iterator[Bar | None]:
    """A bar if `verbose`, which is gone when the work ends or fails."""
    bar = Bar()
    try:
        yield bar if verbose else None
    finally:
        bar.clear()
