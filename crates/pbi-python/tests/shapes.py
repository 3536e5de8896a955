"""Test data with a known flat map, and the measure of a map against it."""

import numpy as np
from scipy.linalg import orthogonal_procrustes


def hole(rows, seed=0):
    """A Swiss roll with a hole, and its flat coordinates."""
    generator = np.random.default_rng(seed)
    turn, height = generator.uniform(1.5, 4.5, 2 * rows + 20), generator.uniform(0, 21, 2 * rows + 20)
    kept = np.flatnonzero((abs(turn - 3) > 0.5) | (abs(height - 10.5) > 3.5))[:rows]
    angle, height = np.pi * turn[kept], height[kept]
    arc = (angle * np.hypot(angle, 1) + np.arcsinh(angle)) / 2
    return np.c_[angle * np.cos(angle), height, angle * np.sin(angle)], np.c_[arc, height]


def sorted_hole(rows):
    """The same, in order along the roll, so that no partition resembles the whole."""
    points, truth = hole(rows)
    order = np.argsort(truth[:, 0])
    return points[order], truth[order]


def error(embedding, truth):
    """What remains after the best rigid motion, as a share of the truth's spread."""
    embedding, truth = (
        np.float64(values) - np.mean(values, axis=0, dtype=float) for values in (embedding, truth)
    )
    rotation, _ = orthogonal_procrustes(embedding, truth)
    return np.linalg.norm(embedding @ rotation - truth) / np.linalg.norm(truth)
