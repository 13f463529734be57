"""AnnData, scanpy and scikit-learn, with the real libraries."""

import subprocess
import sys

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_matrix
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import gpu_overcomm as oc
from gpu_overcomm.metrics.enrichment import telling_attribute
from gpu_overcomm.plot.figures import offscreen_axes

POINTS, TRUTH = make_blobs([200, 150, 100], 12, random_state=0)


@pytest.fixture(autouse=True)
def _strings_that_anndata_can_write():
    """Before 0.13 it cannot write those of pandas 3."""
    with pd.option_context("future.infer_string", False):
        yield


@pytest.fixture
def adata():
    kinds = pd.Categorical(np.array(["T", "B", "NK"])[TRUTH])
    obs = pd.DataFrame({"kind": kinds}, [f"cell{at}" for at in range(450)])
    return anndata.AnnData(np.ones((450, 2)), obs, obsm={"X_umap": POINTS[:, :2], "X_pca": POINTS})


def test_methods_take_the_neighbours_or_else_an_embedding(adata, tmp_path):
    for cells in (adata, anndata.AnnData(POINTS, adata.obs)):
        cells.write_h5ad(tmp_path / "cells.h5ad")
        for given in (cells, tmp_path / "cells.h5ad"):
            labels = oc.communities(given).labels()
            assert labels.index.tolist() == adata.obs_names.tolist()
            assert labels.tolist() == TRUTH.tolist()
    assert oc.describe(adata, labels, by="kind")["rich_in"].tolist() == ["T", "B", "NK"]
    assert '"by":"kind"' in oc.report(adata).html
    adata.obsp["connectivities"] = nx.to_scipy_sparse_array(nx.cycle_graph(450)) / 2
    assert oc.Graph.from_edges(adata).edges["weight"].tolist() == [0.5] * 450
    assert not oc.Graph.from_edges(adata, weight=False).weighted
    assert len(oc.connected_components(adata)) == 1


def test_annotate_writes_what_leiden_would_and_it_can_be_saved(adata, tmp_path):
    copied = oc.annotate(adata, copy=True, confidence=True, flavor="igraph", n_iterations=2)
    assert "community" not in adata.obs
    copied.write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert adata.obs["community"].cat.categories.tolist() == ["0", "1", "2"]
    assert adata.obs["community"].cat.codes.tolist() == TRUTH.tolist()
    assert adata.obsm["community_shares"].toarray().argmax(axis=1).tolist() == TRUTH.tolist()
    assert adata.obs["community_confidence"].min() > 0.9
    assert adata.uns["community"]["params"]["random_state"] == 0


def test_annotate_names_other_embeddings_and_takes_one(adata):
    adata.obsm.update(X_pca=np.random.default_rng(0).random((450, 5)), X_harmony=POINTS)
    with pytest.warns(UserWarning, match="X_harmony|smooth cloud|chance") as shown:
        oc.annotate(adata, confidence=True)
    assert len(shown) == 2
    oc.annotate(adata, use_rep="X_harmony", random_state=np.random.RandomState(0))
    assert adata.obs["community"].cat.codes.tolist() == TRUTH.tolist()
    assert "community_confidence" not in adata.obs


def test_a_subset_whose_graph_is_in_pieces_gets_fresh_neighbours(adata):
    adata.obsm["X_pca"], adata.obsp["connectivities"] = POINTS, kneighbors_graph(POINTS, 5)
    some = adata[::4].copy()
    with pytest.warns(UserWarning, match="afresh"):
        oc.annotate(some, random_state=None)
    assert oc.metrics.nmi(some.obs["community"].cat.codes.to_numpy(), TRUTH[::4]) == 1


def test_annotate_goes_on_from_an_earlier_run(adata):
    oc.annotate(adata)
    later = adata[np.arange(450)[::-1][5:]].copy()
    for previous in (adata, "community", adata.obs["community"]):
        oc.annotate(later, previous=previous, key_added="community" if previous is adata else "new")
        assert later.obs.iloc[:, -1].tolist() == adata.obs["community"][later.obs_names].tolist()


def test_annotate_reads_a_backed_matrix_and_refuses_before_it_writes(adata, tmp_path):
    anndata.AnnData(csr_matrix(POINTS)).write_h5ad(tmp_path / "cells.h5ad")
    oc.annotate(backed := anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r"))
    assert backed.obs["community"].cat.codes.tolist() == TRUTH.tolist()
    for options in ({"partition_type": 1}, {"use_rep": "X_none"}, {"random_state": "a"}):
        with pytest.raises(oc.InputError):
            oc.annotate(adata, **options)
    assert (list(adata.obs), "community_shares" in adata.obsm) == (["kind"], False)


def test_the_report_does_not_label_communities_by_themselves(adata):
    oc.annotate(adata)
    adata.obs.loc[adata.obs_names[:20], "kind"] = "T"
    graph = oc.Graph.from_edges(adata)
    assert telling_attribute(graph, oc.communities(graph).record.sets) == "kind"


def test_annotate_divides_some_cells_further(adata):
    adata.obs_names = ["same"] * 450
    oc.annotate(adata, key_added="part", restrict_to=("kind", ["T", "NK"]), features="kind")
    assert adata.obs["part"].tolist() == np.array(["T-NK,0", "B", "T-NK,1"])[TRUTH].tolist()
    assert (
        adata.obsm["part_shares"].toarray().argmax(axis=1).tolist()
        == adata.obs["part"].cat.codes.tolist()
    )
    with pytest.raises(oc.InputError, match="obs_names_make_unique"):
        oc.communities(adata)
    with pytest.raises(oc.InputError, match="no obsp"):
        oc.annotate(adata, obsp="other")


@pytest.mark.slow
def test_it_takes_leidens_place_in_scanpy():
    import scanpy as sc

    adata = sc.datasets.pbmc68k_reduced()  # which has its neighbours and its UMAP
    oc.annotate(adata, key_added="ours")
    assert adjusted_rand_score(adata.obs["ours"], adata.obs["bulk_labels"]) > 0.4
    ax = sc.pl.umap(adata, color="ours", ax=offscreen_axes(), show=False)
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == adata.obs["ours"].cat.categories.tolist()
    adata.obsp["near_connectivities"] = adata.obsp.pop("connectivities")
    adata.uns["near"] = {"connectivities_key": "near_connectivities"}
    oc.annotate(adata, 2, neighbors_key="near")
    assert adata.obs["community"].nunique() > len(legend)


@pytest.mark.parametrize("kind", ["key", "array", "frame", "mapping"])
@pytest.mark.parametrize("max_nodes", [100, 500])
def test_a_picture_has_the_nodes_where_they_are_put(adata, kind, max_nodes):
    frame = pd.DataFrame(places := POINTS[:, :2], adata.obs_names)[::-1]
    pos = {"key": "umap", "array": places, "frame": frame, "mapping": frame.T.to_dict("list")}[kind]
    cover, ax = oc.communities(adata), offscreen_axes()
    oc.plot.communities(adata, cover, pos=pos, max_nodes=max_nodes, labels=False, ax=ax)
    if max_nodes == 100:
        assert sorted(ax.collections[1].get_offsets().tolist()) == sorted(
            places[TRUTH == 1].tolist()
        )
    else:
        drawn = np.array(
            [path.get_extents().get_points().mean(0) for path in ax.collections[1].get_paths()]
        )
        assert np.corrcoef(drawn[:, 0], frame.sort_index()[0])[0, 1] > 0.999


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_is_a_scikit_learn_estimator():
    results = check_estimator(oc.Communities())
    assert "check_clustering" in {
        each["check_name"] for each in results if each["status"] == "passed"
    }


@pytest.mark.parametrize(
    ("steps", "given"),
    [
        ((StandardScaler(), oc.Communities(metric="cosine")), POINTS),
        ((KNeighborsTransformer(n_neighbors=15), oc.Communities(metric="precomputed")), POINTS),
        ((oc.Communities(metric="precomputed"),), pairwise_distances(POINTS)),
        ((oc.Communities(3, affinity="precomputed"),), kneighbors_graph(POINTS, 15)),
    ],
)
def test_it_works_in_a_pipeline(steps, given):
    assert make_pipeline(*steps).fit_predict(given).tolist() == TRUTH.tolist()
    assert steps[-1].shares_.shape == (450, len(steps[-1].cover_))


def test_none_of_them_is_needed_or_imported():
    code = """import sys
sys.modules.update(dict.fromkeys(["sklearn", "anndata", "scanpy", "faiss"]))
from gpu_overcomm import *
assert len(communities(Graph.from_points([[0], [1], [2], [3]]))) == 1
from gpu_overcomm import Communities"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.endswith("run `pip install scikit-learn`\n")
