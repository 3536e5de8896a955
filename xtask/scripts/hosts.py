"""The Python package inside scanpy and BERTopic, beside umap-learn, for docs/python.md."""

import sys
import warnings

import numpy as np
import pbi
from harness import SCRATCH, data, main, table
from measures import accuracy, recall
from sklearn.metrics import adjusted_rand_score

PAGE = "python.md"


def scanpy() -> None:
    """Maps the blood cells that come with scanpy, writes them to a file, and draws what it reads back."""
    import scanpy as sc

    cells = sc.datasets.pbmc68k_reduced()
    sc.pp.neighbors(cells)
    sc.tl.umap(cells)
    pbi.scanpy.embed(cells)
    pbi.scanpy.embed(cells, use_rep="X_pca", key_added="X_rows")
    cells.write_h5ad(SCRATCH / "cells.h5ad")
    cells = sc.read_h5ad(SCRATCH / "cells.h5ad")

    calls = {
        "umap": "sc.tl.umap(adata)",
        "pbi": "pbi.scanpy.embed(adata)",
        "rows": 'pbi.scanpy.embed(adata, use_rep="X_pca")',
    }
    types, rows = cells.obs["bulk_labels"].cat.codes.to_numpy(), []
    for basis, call in calls.items():
        picture = sc.pl.embedding(cells, basis, color="bulk_labels", return_fig=True)
        picture.savefig(SCRATCH / f"cells-{basis}.png", bbox_inches="tight")
        places = cells.obsm[f"X_{basis}"]
        rows.append(
            [f"`{call}`", f"{recall(cells.obsm['X_pca'], places):.2f}", f"{accuracy(places, types):.2f}"]
        )
    table(PAGE, "scanpy", ["700 blood cells", "recall", "accuracy"], rows)


def bertopic() -> None:
    """Finds topics in the requests with each reducer, saves the model, and has it label requests again."""
    from bertopic import BERTopic
    from umap import UMAP

    requests = np.load(data("clinc_intents.npz"))
    texts, embeddings, intents = requests["text"].tolist(), requests["X"].astype(np.float32), requests["y"]
    reducers = {
        # BERTopic's own default, with a seed.
        "umap-learn": UMAP(n_neighbors=15, n_components=5, min_dist=0.0, metric="cosine", random_state=0),
        "`Pbi`": pbi.Pbi(n_components=5, metric="cosine"),
    }
    rows = []
    for name, reducer in reducers.items():
        model = BERTopic(umap_model=reducer)
        topics = np.array(model.fit_transform(texts, embeddings)[0])
        model.save(str(SCRATCH / "topics.pickle"))
        again = BERTopic.load(str(SCRATCH / "topics.pickle")).transform(texts, embeddings)[0]
        if adjusted_rand_score(topics, again) < 0.5:
            sys.exit(f"with {name}, a saved model gives other topics")
        agreement = adjusted_rand_score(intents, topics)
        rows.append([name, f"{agreement:.2f}", f"{topics.max() + 1}", f"{np.mean(topics < 0):.0%}"])
    table(PAGE, "bertopic", ["`umap_model`", "adjusted Rand index", "topics", "left without a topic"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pbi.PbiWarning)
    main(scanpy, bertopic)
