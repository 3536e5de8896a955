"""The real data of the comparison."""

import gzip
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import MNIST, Array, data
from sklearn import datasets
from sklearn.preprocessing import scale

# Where Debian's dataset-fashion-mnist puts it, unless the folder of data has a `fashion-mnist`.
FASHION = Path("/usr/share/datasets/fashion-mnist")

Labelled = tuple[Array, Array]


def digits() -> Labelled:
    rows, labels = datasets.load_digits(return_X_y=True)
    return rows, labels


def cells() -> Labelled:
    fields = np.loadtxt(data("guo_qpcr.csv"), delimiter=",", skiprows=1, dtype=str)
    return fields[:, 1:].astype(float), np.unique(fields[:, 0], return_inverse=True)[1]


def images(pixels: Path, classes: Path, last: int) -> Labelled:
    def read(path: Path, header: int) -> Array:
        return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=header)

    return read(pixels, 16).reshape(-1, 784)[-last:].astype(np.float32), read(classes, 8)[-last:]


def mnist(last: int) -> Labelled:
    return images(data(MNIST), data("mnist-train-labels-idx1-ubyte.gz"), last)


def fashion() -> Labelled:
    folder = data("fashion-mnist") if data("fashion-mnist").exists() else FASHION
    return images(folder / "train-images-idx3-ubyte.gz", folder / "train-labels-idx1-ubyte.gz", 60_000)


def archive(name: str) -> Labelled:
    """Rows without labels all get the label 0."""
    arrays = np.load(data(f"{name}.npz"))
    labels = arrays["y"] if "y" in arrays else np.zeros(len(arrays["X"]))
    return arrays["X"].astype(np.float32), np.unique(labels, return_inverse=True)[1]


def standardized(load: Callable[..., Labelled]) -> Labelled:
    rows, labels = load(return_X_y=True)
    return scale(rows), labels


SETS: dict[str, Callable[[], Labelled]] = {
    "digits": digits,
    "Guo's cells": cells,
    "MNIST, last 5,000": partial(mnist, 5000),
    "EMT cells": partial(archive, "emt_cells"),
    "CLINC intents": partial(archive, "clinc_intents"),
    "motion capture": partial(archive, "mocap_exercises"),
    "place cells": partial(archive, "place_cells"),
    "Indian Pines": partial(archive, "indian_pines"),
    "wine": partial(standardized, datasets.load_wine),
    "breast cancer": partial(standardized, datasets.load_breast_cancer),
}
