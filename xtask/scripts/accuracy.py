"""How true the default's maps are, and what each stage adds, for docs/accuracy.md."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from drawing import maps, paths
from harness import SCRATCH, SEEDS, Array, data, embed, generate, main, nearest_graph, pbi, saved, table
from measures import accuracy, aligned, error, explained, recall, residual_variance, shape_error, stretch
from scipy.sparse.csgraph import dijkstra
from sklearn.datasets import load_digits
from sklearn.manifold import Isomap, trustworthiness
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors, kneighbors_graph

PAGE = "accuracy.md"
Draw = Callable[[int], tuple[Array, Array]]


def shape(name: str, samples: int, *options: object) -> Draw:
    return lambda seed: generate(name, samples, seed, *options)


def wrapped(chance: Callable[[Array, Array], Array], dimensions: int, seed: int) -> tuple[Array, Array]:
    """5,000 points of a cube, each kept with the given chance, wrapped round a cylinder."""
    random = np.random.default_rng(seed)
    flat = random.uniform(-1, 1, (100_000, dimensions))
    flat = flat[random.random(len(flat)) < chance(flat[:, 0], flat[:, 1])][:5000]
    return np.c_[np.sin(2 * flat[:, 0]) / 2, flat[:, 1:], np.cos(2 * flat[:, 0]) / 2], flat


def with_strays(seed: int) -> tuple[Array, Array]:
    points, truth = generate("roll", 5000, seed)
    return np.r_[points, np.random.default_rng(seed).uniform(points.min(0), points.max(0), (50, 3))], truth


def scan_lines(steps: int, seed: int) -> tuple[Array, Array]:
    """30 lines across a wrapped square, each of evenly spaced samples from a random first one."""
    x = np.repeat(np.linspace(-1, 1, 30), steps)
    y = 2 * (np.arange(steps) + np.random.default_rng(seed).uniform(size=(30, 1))).ravel() / steps
    return np.c_[np.sin(2 * x) / 2, y, np.cos(2 * x) / 2], np.c_[x, y]


def near_copies(seed: int) -> tuple[Array, Array]:
    points, truth = (np.repeat(rows, 10, axis=0) for rows in generate("hole", 1000, seed))
    return points + np.random.default_rng(seed).normal(0, 0.001, points.shape), truth


def noisy_columns(seed: int) -> tuple[Array, Array]:
    points, truth = generate("hole", 10_000, seed, "--ambient", 200)
    return points + np.random.default_rng(seed).normal(0, 0.2, points.shape), truth


SHAPES: dict[str, Draw] = {
    "roll, 10,000": shape("roll", 10_000),
    "hole, 10,000": shape("hole", 10_000),
    **{f"{name}, 5,000": shape(name, 5000) for name in ["ring", "L", "C", "comb"]},
    **{f"{name}, 200,000": shape(name, 200_000) for name in ["ring", "L", "C", "comb"]},
    "thin U, 5,000": partial(wrapped, lambda x, y: (abs(x) > 0.75) | (y < -0.75), 2),
    "two slabs and a neck, 5,000": partial(wrapped, lambda x, y: (abs(x) > 0.35) | (abs(y) < 0.08), 2),
    "density falling 30-fold, 5,000": partial(wrapped, lambda x, _: np.exp(-1.7 * (x + 1)), 2),
    "30 scan lines of 250": partial(scan_lines, 250),
    "30 scan lines of 500": partial(scan_lines, 500),
    "hole, 1,000, each with 9 near-copies": near_copies,
    "hole in 40 columns, 10,000": shape("hole", 10_000, "--ambient", 40),
    "L-shaped solid, `-d 3`, 5,000": partial(wrapped, lambda x, y: (x < 0) | (y < 0), 3),
    "S-curve, `-d 1`, 2,000": shape("s-curve", 2000),
    "hole with noise 0.2, 10,000": shape("hole", 10_000, "--noise", 0.2),
    "the same in 200 noisy columns": noisy_columns,
}


def errors(
    draw: Draw, seeds: range, *options: object, measure: Callable[[Array, Array], float] = error
) -> Array:
    def one(seed: int) -> float:
        points, truth = draw(seed)
        return measure(embed(points, "-d", truth.shape[1], "--seed", seed, *options).map, truth)

    return np.array([one(seed) for seed in seeds])


def shapes() -> None:
    rows = []
    for name, draw in SHAPES.items():
        ours = errors(draw, SEEDS)
        isomap = "" if "200,000" in name else f"{errors(draw, range(1), '--method', 'isomap')[0]:.4f}"
        rows.append([name, f"{np.median(ours):.3g}", f"{ours.max():.3g}", isomap])
    table(PAGE, "shapes", ["samples", "median error", "worst error", "Isomap, one seed"], rows)

    panels = []
    for name, samples in [("hole", 10_000), ("comb", 5000)]:
        points, truth = generate(name, samples)
        for title, result in [
            ("Isomap", embed(points, "--method", "isomap").map),
            ("pbi", embed(points).map),
        ]:
            panels.append((f"{title}: error {error(result, truth):.2g}", aligned(result, truth), truth[:, 0]))
    maps("beside-isomap.png", panels, 2)


def short_circuits() -> None:
    rows = []
    for name, draw, k in [
        ("roll of 1,000, `-k 15`", shape("roll", 1000), 15),
        ("roll of 5,000 with 50 strays", with_strays, 12),
    ]:
        found = [
            errors(draw, range(20), "-k", k, "--method", m, measure=shape_error) for m in ["auto", "landmark"]
        ]
        rows.append([name, *(f"{(runs <= 0.06).sum()} of 20, worst {runs.max():.3f}" for runs in found)])
    table(PAGE, "short circuits", ["runs with a shape error of at most 0.06", "auto", "landmark"], rows)


def span(values: list[float]) -> str:
    return f"{min(values):.3f} to {max(values):.3f}"


def verdicts() -> None:
    def small_graph(seed: int) -> tuple[Path, Array]:
        places = np.random.default_rng(seed).uniform(size=(60, 2))
        return nearest_graph(places, 6), places

    draws: dict[str, Callable[[int], tuple[Array | Path, Array]]] = {
        "6-nearest graphs of 60 points in a square": small_graph,
        "rolls of 200 to 300": lambda seed: generate("roll", 200 + 100 * seed // 29, seed),
        "rolls of 2,000": shape("roll", 2000),
    }
    rows = []
    for name, draw in draws.items():
        runs = []
        for seed in range(30):
            given, truth = draw(seed)
            run = embed(given, *(["--graph"] if isinstance(given, Path) else []))
            runs.append((shape_error(run.map, truth), bool(run.report["warnings"])))
        wrong = [warned for miss, warned in runs if miss > 0.1]
        middle, warnings = np.median([run[0] for run in runs]), sum(run[1] for run in runs)
        rows.append([name, f"{middle:.4f}", len(wrong), wrong.count(False), warnings])
    header = [
        "30 inputs each",
        "median shape error",
        "above 0.1",
        "of those, with no warning",
        "all warned of",
    ]
    table(PAGE, "verdicts", header, rows)


def circles(angles: Array) -> Array:
    return np.asarray(np.degrees(np.c_[np.cos(np.radians(angles)), np.sin(np.radians(angles))]))


def closed_input(name: str, seed: int) -> tuple[Array, Array, list[str]]:
    """5,000 rows, points in which their neighbours can be measured, and the options."""
    random = np.random.default_rng(seed)
    turn, across = 2 * np.pi * random.random(5000), random.uniform(-1, 1, 5000)
    ring = np.c_[np.cos(turn), np.sin(turn)]
    if name == "pairs of angles":
        angles = random.uniform(0, 360, (5000, 2))
        return angles, circles(angles), ["--metric", "periodic:360"]
    if name == "uneven places on the globe":
        towns = np.c_[np.degrees(np.arcsin(random.uniform(-0.9, 0.9, 40))), random.uniform(-180, 180, 40)]
        town = random.choice(40, 5000, p=random.dirichlet(np.ones(40)))
        spread = random.lognormal(0.5, 0.8, 40)[town, None]
        places = np.clip(towns[town] + spread * random.normal(size=(5000, 2)), [-89, -360], [89, 360])
        up, around = np.radians(places.T)
        globe = 6371 * np.c_[np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
        return places, globe, ["--metric", "haversine"]
    if name == "cone":
        points = np.c_[ring, np.full(5000, 1.5)] * np.sqrt(1.2 + across)[:, None]
    elif name == "Möbius band":
        points = np.c_[ring, across * np.cos(turn / 2), across * np.sin(turn / 2)]
    elif name == "sphere in 30 columns":
        points = generate("sphere", 5000, seed, "--ambient", 30)[0]
    else:
        points = generate(name.replace(" ", "-"), 5000, seed)[0]
    return points, points, []


def closed() -> None:
    drawn = ["cylinder", "cone", "flat torus", "Möbius band", "sphere", "torus"]
    rows, panels = [], []
    for name in [*drawn, "sphere in 30 columns", "pairs of angles", "uneven places on the globe", "circle"]:
        figures = []
        for seed in SEEDS:
            given, points, options = closed_input(name, seed)
            run = embed(given, "--seed", seed, *options)
            share = run.report["cut_edges"] / run.report["edges"]
            figures.append([recall(points, run.map), stretch(points, run.map), share])
        uncut = recall(points, embed(given, "--cut", "never", *options).map)
        recalls, stretches, shares = np.transpose(figures)
        rows.append(
            [name, span(list(recalls)), f"{stretches.max():.4f}", f"{shares.max():.1%}", f"{uncut:.3f}"]
        )
        panels += [(name, run.map, points[:, 0])] if name in drawn else []
    header = ["5,000 samples", "recall", "worst stretch", "most edges cut", "recall with `--cut never`"]
    table(PAGE, "closed", header, rows)
    maps("cuts.png", panels, 3, 3.0)


def real() -> None:
    twos_and_eights, labels = (
        np.load(data("mnist-2-8.npy")).astype(float),
        np.load(data("mnist-2-8-labels.npy")),
    )
    rows = []
    for name, points, k, d in [
        ("digits, `-k 10`", load_digits().data, 10, 2),
        ("3,000 MNIST 2s and 8s", twos_and_eights[:3000], 12, 2),
        ("faces, `-k 6 -d 3`", np.load(data("faces.npy")), 6, 3),
        ("11,809 MNIST 2s and 8s", twos_and_eights, 12, 2),
    ]:
        results = [embed(points, "-k", k, "-d", d, "--seed", seed).map for seed in SEEDS]
        results.append(Isomap(n_neighbors=k, n_components=d, n_jobs=-1).fit_transform(points))
        classed = len(points) == len(labels)
        scores = [
            accuracy(y, labels) if classed else trustworthiness(points, y, n_neighbors=10) for y in results
        ]
        residuals = [f"{residual_variance(points, results[at], k):.3f}" for at in (0, -1)]
        rows.append(
            [
                name,
                "accuracy" if classed else "trustworthiness",
                span(scores[:-1]),
                f"{scores[-1]:.3f}",
                *residuals,
            ]
        )
    header = [
        "data",
        "measure",
        "pbi, five seeds",
        "Isomap",
        "residual variance, pbi",
        "residual variance, Isomap",
    ]
    table(PAGE, "real", header, rows)
    faces = embed(np.load(data("faces.npy")), "-k", 6, "-d", 3).map
    shares = [f"{explained(faces, column):.3f}" for column in np.load(data("faces-truth.npy")).T]
    table(PAGE, "faces", ["faces, `-k 6 -d 3`", "pan", "tilt", "light"], [["linear R²", *shares]])


def transformed(model: Path, rows: Array, *options: str) -> Array:
    pbi("transform", model, saved(rows), "-o", SCRATCH / "placed.npy", *options)
    return np.asarray(np.load(SCRATCH / "placed.npy"))


def new_samples() -> None:
    model = SCRATCH / "model.pbi"
    embed(generate("hole", 10_000)[0], "--save-model", model)
    fresh, truth = generate("hole", 2000, 1)
    placed = transformed(model, fresh)
    miss = np.linalg.norm(transformed(model, placed, "--inverse") - fresh) / np.linalg.norm(
        fresh - fresh.mean(0)
    )

    tube, more = generate("cylinder", 5000)[0], generate("cylinder", 2000, 1)[0]
    unrolled = NearestNeighbors(n_neighbors=10).fit(embed(tube, "--save-model", model).map)
    beside = tube[unrolled.kneighbors(transformed(model, more))[1]]
    intruders = (np.linalg.norm(beside - more[:, None], axis=2).max(axis=1) > 0.5).sum()

    points, labels = load_digits(return_X_y=True)
    held = np.arange(len(points)) % 4 == 0
    isomap = Isomap(n_neighbors=12).fit(points[~held])
    pairs = [
        (embed(points[~held], "--save-model", model).map, transformed(model, points[held])),
        (isomap.embedding_, isomap.transform(points[held])),
    ]
    scores = [KNeighborsClassifier(10).fit(old, labels[~held]).score(new, labels[held]) for old, new in pairs]
    rows = [
        ["error of 2,000 new samples on a map of 10,000 of the hole", f"{error(placed, truth):.4f}"],
        ["their round trip through the inverse, relative to their spread", f"{miss:.2%}"],
        ["of 2,000 new rows on a cylinder's map, those with a distant row among their 10 nearest", intruders],
        ["accuracy on every fourth digit, held out", f"{scores[0]:.3f} (Isomap: {scores[1]:.3f})"],
    ]
    table(PAGE, "new samples", ["measure", "result"], rows)


def ablation() -> None:
    draws = {
        "hole, 10,000": shape("hole", 10_000),
        "hole, 2,500": shape("hole", 2500),
        "comb, 5,000": shape("comb", 5000),
        "solid, 5,000": SHAPES["L-shaped solid, `-d 3`, 5,000"],
        "strays": with_strays,
        "noisy hole": shape("hole", 10_000, "--noise", 0.2),
        "200 noisy columns": noisy_columns,
    }
    variants = [
        "--no-denoise",
        *(f"--without {stage}" for stage in ["repair", "frames", "tangents", "start", "rigidity", "solver"]),
        "--coarsen off",
        "--coarsen off --without solver",
    ]
    rows = []
    for variant in ["", *variants]:
        flat = [f"{np.median(errors(draw, range(3), *variant.split())):.3g}" for draw in draws.values()]
        rows.append([f"`{variant}`" if variant else "the default", *flat])
    table(PAGE, "ablation", ["options", *draws], rows)


def unfolding() -> None:
    """The method's picture: one shortest path round a hole, on the roll, as a straight line, and unfolded."""
    points, truth = generate("hole", 3000)
    ends = [np.linalg.norm(truth - truth.mean(0) - [reach, 0], axis=1).argmin() for reach in (-30, 24)]
    graph = kneighbors_graph(points, 12, mode="distance")
    parents, path = dijkstra(graph, False, ends[0], return_predecessors=True)[1], [ends[1]]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    flat = aligned(embed(points).map, truth)
    arcs = np.r_[0, np.linalg.norm(np.diff(points[path], axis=0), axis=1).cumsum()]
    slanted = np.c_[points[:, 0] + 0.45 * points[:, 1], points[:, 2] + 0.2 * points[:, 1]]
    paths(
        "unfolding.png",
        [
            ("a shortest path in the data", slanted, slanted[path]),
            ("the paper: a straight line", flat, np.c_[arcs - arcs[-1] / 2, 0 * arcs]),
            ("pbi: unfolded, with its true bends", flat, flat[path]),
        ],
    )


if __name__ == "__main__":
    main(shapes, short_circuits, verdicts, closed, real, new_samples, ablation, unfolding)
