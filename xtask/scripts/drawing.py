"""Figures for the docs."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
from harness import DOCS, Array
from PIL import Image

plt.switch_backend("Agg")


def save(name: str) -> None:
    """Writes the current figure with a palette, which takes a third of the bytes."""
    path = DOCS / "figures" / name
    plt.tight_layout()
    plt.savefig(path, dpi=90)
    plt.close()
    Image.open(path).convert("RGB").quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)


def maps(name: str, panels: Sequence[tuple[str, Array, Array]], columns: int, height: float = 2.4) -> None:
    """Scatter plots with equal axes, each from a title, positions and colours."""
    rows = -(-len(panels) // columns)
    plt.figure(figsize=(11, height * rows))
    for at, (title, positions, colours) in enumerate(panels):
        axes = plt.subplot(rows, columns, at + 1)
        axes.scatter(positions[:, 0], positions[:, 1], c=colours, s=2, linewidths=0.4)
        axes.set_title(title, fontsize=11)
        axes.set_aspect("equal", adjustable="datalim")
        axes.axis("off")
    save(name)


def paths(name: str, panels: Sequence[tuple[str, Array, Array]]) -> None:
    """A tall panel beside two wide ones, each from a title, samples to draw in grey, and a path."""
    figure = plt.figure(figsize=(11, 4))
    slots = figure.add_gridspec(2, 2, width_ratios=[1, 1.5])
    for slot, (title, samples, path) in zip([slots[:, 0], slots[0, 1], slots[1, 1]], panels, strict=True):
        axes = figure.add_subplot(slot)
        axes.scatter(samples[:, 0], samples[:, 1], 3, "silver", linewidths=0)
        axes.plot(path[:, 0], path[:, 1], ".-", color="crimson")
        axes.set(title=title, aspect="equal")
        axes.axis("off")
    save(name)


def curves(
    name: str,
    lines: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    x: str,
    y: str,
    log_x: bool = True,
) -> None:
    plt.figure(figsize=(8, 4.5))
    for label, (across, up) in lines.items():
        plt.plot(across, up, marker="o" if len(across) < 20 else None, label=label)
    plt.gca().set(xlabel=x, ylabel=y, xscale="log" if log_x else "linear", yscale="log")
    plt.grid(alpha=0.3)
    plt.legend(fontsize=9)
    save(name)
