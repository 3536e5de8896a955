"""Made-up documents, as sparse rows of word counts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

VOCABULARY = 30_000
TOPICS = 20
WORDS_PER_ROW = 80


def word_counts(rows: int, seed: int = 0) -> tuple[csr_matrix, NDArray[Any]]:
    """The counts and the topic of each row.

    Words follow Zipf's law. Half are drawn by a ranking that all topics share, and half by the topic's own.
    """
    generator = np.random.default_rng(seed)
    rankings = np.array([generator.permutation(VOCABULARY) for _ in range(TOPICS)])
    topics = generator.integers(TOPICS, size=rows)
    weights = 1 / np.arange(1, VOCABULARY + 1)
    ranks = generator.choice(VOCABULARY, size=(rows, WORDS_PER_ROW), p=weights / weights.sum())
    words = np.where(generator.random(ranks.shape) < 0.5, ranks, rankings[topics[:, None], ranks])
    places = np.repeat(np.arange(rows), WORDS_PER_ROW), words.ravel()
    return csr_matrix((np.ones(words.size), places), shape=(rows, VOCABULARY)), topics
