"""The experiments of the paper, run with `--method paper`, for docs/paper.md."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from accuracy import ablation
from drawing import curves, maps
from harness import DOCS, SCRATCH, SEEDS, Array, Run, data, embed, generate, main, saved, table, timed
from measures import accuracy, aligned, error, explained, shape_error
from sklearn.base import BaseEstimator
from sklearn.decomposition import KernelPCA
from sklearn.manifold import Isomap, LocallyLinearEmbedding, SpectralEmbedding

PAGE = "paper.md"
FIGURES = DOCS / "figures"


def paper(rows: Array | Path, *options: object) -> Run:
    return embed(rows, "--method", "paper", *options)


def rivals(dimensions: int) -> dict[str, BaseEstimator]:
    local = {"n_neighbors": 12, "n_components": dimensions, "random_state": 0}
    return {
        "Isomap": Isomap(n_neighbors=12, n_components=dimensions),
        "LLE": LocallyLinearEmbedding(**local),
        "Hessian LLE": LocallyLinearEmbedding(method="hessian", **local),
        "Laplacian eigenmaps": SpectralEmbedding(**local),
        "kernel PCA": KernelPCA(dimensions, kernel="rbf", gamma=0.002, random_state=0),
    }


def roll_and_hole() -> None:
    points, truth = generate("roll", 1000)
    colours = saved(truth[:, 0], "colours.npy")
    paper(
        saved(points, "roll.npy"),
        "--plot",
        FIGURES / "cover.png",
        "--plot-paths",
        "-k",
        8,
        "--color-file",
        colours,
    )
    rows, panels = [], []
    for name, samples, printed in [("roll", 1000, 154), ("roll", 10_000, 846), ("hole", 10_000, 930)]:
        figures = []
        for seed in SEEDS:
            points, truth = generate(name, samples, seed)
            options = ["--seed", seed, "-k", 12 if samples > 1000 else 8]
            run, literal = paper(points, *options), paper(points, *options, "--as-printed")
            counts = [run.report[key] for key in ("paths", "added_paths", "rigid")]
            figures.append([*counts, shape_error(run.map, truth), shape_error(literal.map, truth)])
            if seed == 0 and samples > 1000:
                for form, result in [("balanced", run), ("as printed", literal)]:
                    panels.append((f"{name}, {form}", aligned(result.map, truth), truth[:, 0]))
        paths, added, _, balanced, as_printed = np.median(figures, axis=0)
        rigid = f"{sum(figure[2] for figure in figures)} of {len(SEEDS)}"
        rows.append(
            [
                f"{name}, {samples:,}",
                printed,
                int(paths),
                int(added),
                rigid,
                f"{balanced:.3f}",
                f"{as_printed:.3f}",
            ]
        )
    header = [
        "samples",
        "paths, paper",
        "paths, ours",
        "added",
        "rigid",
        "shape error, balanced",
        "as printed",
    ]
    table(PAGE, "roll and hole", header, rows)
    maps("roll-and-hole.png", panels, 2, 2.0)


def growth_and_decay() -> None:
    sizes = [500, 1000, 2000, 4000, 8000]
    growth: dict[str, tuple[Sequence[float], Sequence[float]]] = {"N, as in Isomap": (sizes, sizes)}
    decay: dict[str, tuple[Sequence[float], Sequence[float]]] = {}
    table_1, table_2 = [], []
    printed = [
        (1, "s-curve", 10.8, 0.18, 0.123),
        (2, "square", 1.35, 0.69, 0.010),
        (3, "cube", 2.40, 0.70, 0.005),
    ]
    for k, name, alpha, gamma, rate in printed:
        reports = [
            [paper(generate(name, n, s)[0], "-d", k, "--seed", s).report for s in range(3)] for n in sizes
        ]
        paths = [float(np.median([report["paths"] for report in runs])) for runs in reports]
        slope, intercept = np.polyfit(np.log(sizes), np.log(paths), 1)
        table_1.append([k, name, alpha, f"{np.exp(intercept):.2f}", gamma, f"{slope:.2f}"])
        table_2.append(
            [k, rate, *(f"{np.median([report['decay_rate'] for report in runs]):.4f}" for runs in reports)]
        )
        growth[f"K = {k}"] = (sizes, paths)
        left = reports[2][0]["uncovered"][:-1]
        decay[f"K = {k}"] = (range(len(left)), left)
    table(PAGE, "table 1", ["K", "our data", "α, paper", "α, ours", "γ, paper", "γ, ours"], table_1)
    table(PAGE, "table 2", ["K", "λ, paper", *(f"ours, N = {n:,}" for n in sizes)], table_2)
    curves("paths.png", growth, "samples N", "paths P")
    curves("decay.png", decay, "paths n", "uncovered samples R(n), of 2,000", log_x=False)


def noisy_s() -> None:
    points, truth = generate("s-curve", 2000, 0, "--noise", 0.05)
    runs = {method: embed(points, "-d", 1, "--method", method) for method in ["paper", "auto"]}
    rows = [
        [f"`{m}`", r.report["paths"], f"{error(r.map, truth):.3f}", f"{shape_error(r.map, truth):.3f}"]
        for m, r in runs.items()
    ]
    table(PAGE, "noisy s", ["method", "paths (the paper has 185)", "error", "shape error"], rows)
    panels = [
        (f"{m}: map against truth", np.c_[truth, aligned(r.map, truth)], truth) for m, r in runs.items()
    ]
    maps("noisy-s.png", [("the data", points, truth), *panels], 3, 3.4)


def comparison() -> None:
    points, truth = generate("hole", 2000)
    results = {f"pbi, {method}": embed(points, "--method", method).map for method in ["paper", "auto"]}
    results |= {name: rival.fit_transform(points) for name, rival in rivals(2).items()}
    rows = [[name, f"{shape_error(result, truth):.3f}"] for name, result in results.items()]
    table(PAGE, "comparison", ["method", "shape error"], rows)
    panels = [(name, aligned(result, truth), truth[:, 0]) for name, result in results.items()]
    maps("comparison.png", [("the truth", truth, truth[:, 0]), *panels], 4, 2.0)

    points = generate("hole", 1000)[0]
    apart = error(embed(points, "--method", "isomap").map, rivals(2)["Isomap"].fit_transform(points))
    table(
        PAGE,
        "agreement",
        ["1,000 samples of the hole", "error"],
        [["`--method isomap` against scikit-learn", f"{apart:.0e}"]],
    )


def fit_time(rival: BaseEstimator, points: Array) -> float:
    """NaN if the rival fails, as the eigensolver of an LLE does on some draws."""
    try:
        return timed(rival.fit, points)
    except ValueError:
        return float("nan")


def time_against_size() -> None:
    sizes = [500, 1000, 2000, 4000, 8000]
    inputs = [generate("s-curve", samples, 0, "--noise", 0.05)[0] for samples in sizes]
    times = {
        f"pbi, {m}": [embed(points, "-d", 1, "--method", m).seconds for points in inputs]
        for m in ["paper", "auto"]
    }
    times |= {name: [fit_time(rival, points) for points in inputs] for name, rival in rivals(1).items()}
    rows = [
        [name, *("failed" if np.isnan(seconds) else f"{seconds:.2f}" for seconds in line)]
        for name, line in times.items()
    ]
    table(PAGE, "time", ["seconds", *(f"N = {samples:,}" for samples in sizes)], rows)
    curves(
        "time.png", {name: (sizes, line) for name, line in times.items()}, "samples of the noisy S", "seconds"
    )


def real_data() -> None:
    faces, angles = data("faces.npy"), np.load(data("faces-truth.npy"))
    options = ["-k", 8, "--pca", 240]
    face_maps = [paper(faces, *options, "--seed", seed).map for seed in SEEDS]
    maps(
        "faces.png",
        [(name, face_maps[0], angles[:, at]) for at, name in enumerate(["coloured by pan", "by tilt"])],
        2,
        3.6,
    )
    # The faces may not be passed on, so their picture stays out of the docs.
    paper(faces, *options, "--plot", SCRATCH / "faces.png", "--thumbnails", "32x32f")

    digits, labels = data("mnist-2-8.npy"), data("mnist-2-8-labels.npy")
    twos = saved(np.load(digits)[np.load(labels) == 2][:5000], "twos.npy")
    paper(twos, "--plot", FIGURES / "twos.png", "--thumbnails")
    picture = ["--plot", FIGURES / "twos-and-eights.png", "--thumbnails", "--color-file", labels]
    digit_maps = [paper(digits, "--seed", seed, *(picture if seed == 0 else [])).map for seed in SEEDS]
    measures = {
        "faces: variance of the pan explained": [explained(result, angles[:, 0]) for result in face_maps],
        "faces: variance of the tilt explained": [explained(result, angles[:, 1]) for result in face_maps],
        "2s and 8s: 10-nearest-neighbour accuracy": [
            accuracy(result, np.load(labels)) for result in digit_maps
        ],
    }
    rows = [
        [name, f"{np.median(values):.3f}", f"{min(values):.3f} to {max(values):.3f}"]
        for name, values in measures.items()
    ]
    table(PAGE, "real data", ["measure", "median", "range over five seeds"], rows)


if __name__ == "__main__":
    main(roll_and_hole, growth_and_decay, noisy_s, comparison, time_against_size, real_data, ablation)
