"""The library numbers the rows that it is given. Messages must number those of the user's whole input."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Chunk(NamedTuple):
    """Where some rows stand in the input."""

    #: The rows before them.
    first_row: int = 0
    #: The partition within which rows are counted, if the lengths of those before it are not known.
    partition: int | None = None

    def number(self, row: int) -> str:
        within = "" if self.partition is None else f" (in the partition with index {self.partition})"
        return f"{self.first_row + row}{within}"


@contextmanager
def rows_renumbered(number: Callable[[int], str]) -> Iterator[None]:
    """Puts `number(N)` for the N of each "row N" in the message of a `ValueError`."""
    try:
        yield
    except ValueError as error:
        text = re.sub(r"(?<=\brow )\d+", lambda found: number(int(found[0])), str(error))
        if text != str(error):
            error.args = (text,)
        raise
