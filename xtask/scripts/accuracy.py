"""How true the default's maps are, and what each stage adds, for docs/accuracy.md."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from drawing import maps
from harness import SCRATCH, SEEDS, Array, data, embed, generate, main, pbi, saved, table
from measures import accuracy, aligned, error, recall, residual_variance, shape_error
from sklearn.datasets import load_digits
from sklearn.manifold import Isomap, trustworthiness
from sklearn.neighbors import KNeighborsClassifier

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
        rows.append([name, f"{np.median(ours):.4f}", f"{ours.max():.4f}", isomap])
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


def closed() -> None:
    rows = []
    for name in ["circle", "sphere"]:
        ours, theirs, warned = [], [], 0
        for seed in SEEDS:
            points = generate(name, 2000, seed)[0]
            auto = embed(points, "--seed", seed)
            ours.append(recall(points, auto.map))
            theirs.append(recall(points, embed(points, "--seed", seed, "--method", "landmark").map))
            warned += auto.report["flat"] is False
        lead = np.subtract(ours, theirs).min()
        rows.append([name, span(ours), span(theirs), f"{lead:+.4f}", f"{warned} of {len(SEEDS)}"])
    header = ["2,000 samples", "recall, auto", "recall, landmark", "least lead", "reported as not flat"]
    table(PAGE, "closed", header, rows)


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
        ["accuracy on every fourth digit, held out", f"{scores[0]:.3f} (Isomap: {scores[1]:.3f})"],
    ]
    table(PAGE, "new samples", ["measure", "result"], rows)


def ablation() -> None:
    draws = {
        "hole, 10,000": shape("hole", 10_000),
        "comb, 5,000": shape("comb", 5000),
        "cube, `-d 3`, 2,000": shape("cube", 2000),
        "strays": with_strays,
        "noisy hole, 10,000": shape("hole", 10_000, "--noise", 0.2),
        "noisy hole, 2,500": shape("hole", 2500, "--noise", 0.2),
    }
    variants = [
        *(
            f"--without {stage}"
            for stage in ["repair", "rigidity", "start", "solver", "charts", "tangents", "refiner"]
        ),
        "--coarsen off",
        "--coarsen off --without tangents",
        "--without charts,solver",
        "--without charts,start",
        "--without charts,refiner",
        "--without charts,refiner,solver",
    ]
    digits, rows = load_digits().data, []
    for variant in ["", *variants]:
        options = variant.split()
        flat = [f"{np.median(errors(draw, range(3), *options)):.4f}" for draw in draws.values()]
        trust = [
            trustworthiness(digits, embed(digits, "--seed", seed, *options).map, n_neighbors=10)
            for seed in range(3)
        ]
        rows.append([f"`{variant}`" if variant else "the default", *flat, f"{np.median(trust):.3f}"])
    table(PAGE, "ablation", ["options", *draws, "digits"], rows)


if __name__ == "__main__":
    main(shapes, short_circuits, closed, real, new_samples, ablation)
