"""Sets pbi beside its peers on real data, for docs/comparison.md and the README's picture.

The peers take minutes, so their maps and times are kept in the target folder, in `experiments/kept`.
Delete it to renew them.
"""

from functools import partial

import large
import numpy as np
from harness import SCRATCH, SEEDS, Array, embed, generate, main, saved, table
from judging import MEASURES, draw, judge, kept, paths
from measures import aligned, density_correlation, purity, recall
from sets import SETS
from sklearn.decomposition import KernelPCA
from sklearn.neighbors import KNeighborsClassifier

PAGE = "comparison.md"
PEERS = ["Isomap", "umap-learn", "PaCMAP", "openTSNE", "manifolds-rs"]
LANDMARKS = 500
# The sets that are drawn.
DRAWN = 6


def landmark_isomap(name: str, rows: Array) -> Array:
    landmarks = np.random.default_rng(1).permutation(len(rows))[:LANDMARKS]
    kernel = -0.5 * paths(name, rows, landmarks).T ** 2
    return np.asarray(KernelPCA(2, kernel="precomputed").fit(kernel[landmarks]).transform(kernel))


def run_peer(peer: str, name: str, rows: Array) -> Array:
    if peer == "umap-learn":
        from umap import UMAP

        return np.asarray(UMAP(random_state=0).fit_transform(rows))
    if peer == "PaCMAP":
        from pacmap import PaCMAP

        return np.asarray(PaCMAP(random_state=0).fit_transform(rows))
    if peer == "openTSNE":
        from openTSNE import TSNE

        return np.asarray(TSNE(random_state=0).fit(rows))
    if peer == "manifolds-rs":
        import manifolds_rs

        return np.asarray(manifolds_rs.TSNE(seed=0).fit_transform(rows))
    return landmark_isomap(name, rows)


def map_by(peer: str, name: str, rows: Array) -> Array:
    return kept(f"{name} {peer}", partial(run_peer, peer, name, rows))


def peers() -> None:
    lines: list[list[str]] = []
    panels: list[tuple[str, Array, Array | None]] = []
    for at, (title, load) in enumerate(SETS.items()):
        rows, labels = load()
        found = {"pbi": embed(rows).map} | {peer: map_by(peer, title, rows) for peer in PEERS}
        figures = np.round(list(map(judge(title, rows, labels), found.values())), 3)
        for measure, row in zip(MEASURES, figures.T, strict=True):
            shown = [f"**{value:.3f}**" if value == row.max() else f"{value:.3f}" for value in row]
            if not np.isnan(row[0]):
                lines.append([title if measure == MEASURES[0] else "", measure, *shown])
        if at < DRAWN:
            panels += [(f"{who}: {title}" if who == "pbi" else who, y, labels) for who, y in found.items()]
    table(PAGE, "peers", ["data", "measure", "pbi", *PEERS], lines)
    draw("beside-peers.png", panels, 1 + len(PEERS))


def density() -> None:
    """`--density` beside densMAP."""

    def densmap(rows: Array) -> Array:
        from umap import UMAP

        return np.asarray(UMAP(densmap=True, random_state=0).fit_transform(rows))

    lines: list[list[str]] = []
    panels: list[tuple[str, Array, Array | None]] = []
    for name in ("MNIST, last 5,000", "EMT cells"):
        rows, labels = SETS[name]()
        found = {f"`--density {at}`": embed(rows, "--density", at).map for at in (0, 0.5, 1)}
        found["densMAP"] = kept(f"{name} densMAP", partial(densmap, rows))
        measure = judge(name, rows, labels)
        for who, positions in found.items():
            figures = dict(zip(MEASURES, measure(positions), strict=True))
            shown = [density_correlation(rows, positions), figures["recall"], figures["geodesic"]]
            lines.append([name, who, *(f"{value:.3f}" for value in shown)])
            panels.append((who.strip("`"), positions, labels))
    table(PAGE, "density", ["data", "map", "density", "recall", "geodesic"], lines)
    draw("density.png", panels, 4)


def guided() -> None:
    """Labels that guide the map, for docs/settings.md."""
    lines, file = [], SCRATCH / "labels.npy"

    def by(rows: Array, labels: Array, *options: object) -> Array:
        return embed(rows, "--guide-file", saved(labels, file.name), *options).map

    def score(positions: Array, labels: Array, known: Array) -> float:
        fitted = KNeighborsClassifier(5).fit(positions[known], labels[known])
        return float(fitted.score(positions[~known], labels[~known]))

    for name in ("MNIST, last 5,000", "CLINC intents"):
        rows, labels = SETS[name]()
        plain, scores = embed(rows).map, []
        for seed in SEEDS:
            known = np.random.default_rng(seed).random(len(rows)) < 0.1
            some = np.where(known, labels.astype(np.int64), -1)
            scores.append([score(y, labels, known) for y in (plain, by(rows, some))])
        figures = [purity(plain, labels), purity(by(rows, labels), labels), *np.mean(scores, axis=0)]
        lines.append([name, *(f"{value:.3f}" for value in figures)])
    header = ["data", "purity, plain", "with all labels", "accuracy, plain", "with a tenth of the labels"]
    table("settings.md", "guided", header, lines)


def detail() -> None:
    name, details = "MNIST, last 5,000", [0, 0.25, 0.5, 0.75, 1]
    rows, labels = SETS[name]()
    found, measure = {at: embed(rows, "--detail", at).map for at in details}, judge(name, rows, labels)
    lines = [[str(at), *(f"{value:.3f}" for value in measure(found[at]))] for at in details]
    table(PAGE, "detail", ["`--detail`", *MEASURES], lines)
    panels = [(f"--detail {at}", found[at], colours) for colours in (labels, None) for at in details]
    draw("detail.png", panels, len(details))


def steady() -> None:
    """How far the old rows move as rows are added, for docs/steady-maps.md."""
    model, lines = SCRATCH / "steady.pbi", []

    def move(old: Array, new: Array) -> str:
        return f"{np.linalg.norm(new[: len(old)] - old) / np.linalg.norm(old - old.mean(axis=0)):.3f}"

    def grown(rows: Array, steps: int) -> tuple[Array, Array]:
        sizes = [round(len(rows) * 0.8**step) for step in range(steps, -1, -1)]
        first = embed(rows[: sizes[0]], "--save-model", model).map
        later = [embed(rows[:size], "--like", model, "--save-model", model).map for size in sizes[1:]]
        return first, later[-1]

    for name in ("MNIST, last 5,000", "EMT cells", "CLINC intents"):
        rows = np.random.default_rng(0).permutation(SETS[name]()[0])
        (old, new), fresh = grown(rows, 1), embed(rows).map
        recalls = [f"{recall(rows, positions):.3f}" for positions in (new, fresh)]
        lines.append([name, move(old, new), move(*grown(rows, 5)), move(old, fresh), *recalls])
    header = ["data", "move in one step", "in five", "with no start", "recall", "recall with no start"]
    table("steady-maps.md", "steady", header, lines)


def front() -> None:
    """The README's picture: a shape with a true map, and real data."""
    points, truth = generate("hole", 2500)
    rows, labels = SETS["MNIST, last 5,000"]()
    panels: list[tuple[str, Array, Array | None]] = []
    sets = [("Swiss roll with a hole", points, truth[:, 0]), ("MNIST, last 5,000", rows, labels)]
    for name, values, colours in sets:
        found = {peer: map_by(peer, name, values) for peer in ("Isomap", "umap-learn", "openTSNE")}
        found["pbi"] = embed(values).map
        for who, positions in found.items():
            shown = aligned(positions, truth) if values is points else positions
            panels.append((f"{who}: {name}", shown, colours))
    draw("front.png", panels, 4)


if __name__ == "__main__":
    main(peers, large.images, large.sensors, large.scaling, density, guided, detail, steady, front)
