"""`Graph.from_points`."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs

import gpu_overcomm as oc
from gpu_overcomm.io.points import indexes, neighbors
from gpu_overcomm.primitives import points as exact
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.cli import run
from tests.graphs import edge_set

POINTS = np.random.default_rng(0).normal(size=(300, 7))
FRAME = pd.DataFrame(POINTS[:60], [f"p{at}" for at in range(60)], list("abcdefg"))


def by_brute_force(points, count, metric="euclidean"):
    distances = cdist(points, points, metric) + np.diag(np.full(len(points), np.inf))
    nearest = distances.argsort(axis=1)[:, :count]
    return {frozenset((u, v)) for u, row in enumerate(nearest.tolist()) for v in row}


def pairs(graph):
    return set(map(frozenset, graph.edges.to_numpy().tolist()))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("tile", [(256, 1024), (50, 70), (130, 64)])
@pytest.mark.parametrize("kind", ["dense", "sparse"])
def test_the_neighbours_are_exact(monkeypatch, metric, tile, kind):
    monkeypatch.setattr(CpuRuntime, "tile_shape", tile)
    monkeypatch.setattr(neighbors, "_MOST_DENSE_CELLS", 0)
    points = np.random.default_rng(1).normal(size=(300, 30)).clip(0)
    given = points if kind == "dense" else scipy.sparse.coo_matrix(points)
    assert pairs(oc.Graph.from_points(given, 6, metric)) == by_brute_force(points, 6, metric)


@pytest.mark.parametrize(
    "points",
    [
        POINTS + 1e9,
        POINTS * 1e-7 + np.arange(300)[:, None] % 3,
        np.vstack([POINTS, [1e12] * 7 + POINTS[:6]]),
    ],
    ids=["far out", "tight clusters", "outliers"],
)
def test_single_precision_does_not_show(points):
    assert pairs(oc.Graph.from_points(points, 5)) == by_brute_force(points, 5)


@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_the_scale_does_not_matter(scale):
    assert pairs(oc.Graph.from_points(POINTS * scale)) == by_brute_force(POINTS, 15)


def test_ties_depend_on_neither_the_threads_nor_the_rows_order():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 4, (900, 4)))
    graph = oc.Graph.from_points(frame, threads=1)
    shuffled = oc.Graph.from_points(mixed := frame.sample(frac=1, random_state=1), threads=3)
    assert edge_set(shuffled) == edge_set(graph)
    assert oc.communities(shuffled).labels().index.equals(mixed.index)


@pytest.mark.parametrize("n_equal", [2, 9, 2000])
def test_equal_points_choose_each_other_and_make_no_hub(n_equal):
    points = np.vstack([POINTS, np.zeros((n_equal, 7))])
    sources, targets, _ = neighbors.nearest_pairs(points, neighbors.Search())
    chosen = np.linalg.norm(points[sources] - points[targets], axis=1).reshape(-1, 15)
    assert np.allclose(np.sort(chosen), np.sort(cdist(points, points))[:, 1:16])
    assert len(set(zip(sources, targets, strict=True))) == len(sources)
    assert (sources != targets).all()
    assert np.bincount(targets).max() < (50 if n_equal > 100 else 200)


def test_rows_of_zeros_have_no_direction():
    graph = oc.Graph.from_points(np.vstack([np.zeros((2, 7)), POINTS]), metric="cosine")
    assert graph.edges["source"].min() == 2
    assert "2 rows of zeros left unjoined" in graph.notes


@pytest.mark.parametrize("n_points", [0, 1, 2, 5])
def test_few_points_all_join(n_points):
    graph = oc.Graph.from_points(POINTS[:n_points])
    assert (graph.n_nodes, graph.n_edges) == (n_points, n_points * (n_points - 1) // 2)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, pd.DataFrame])
def test_what_is_not_finite_is_refused_by_row(value, kind):
    points = POINTS.copy()
    points[[17, 40], 0] = value
    with pytest.raises(oc.InputError, match="row 17 holds NaN or infinity, as do 1 more"):
        oc.Graph.from_points(kind(points))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (POINTS[0], "shape"),
        (POINTS * 1j, "complex"),
        (FRAME.set_axis(["p"] * 60), "two rows have the id 'p'"),
        (FRAME.astype(str).assign(b=["?"] + ["1"] * 59), r"row 0 holds '\?'"),
    ],
)
def test_other_faults_are_named(points, message):
    with pytest.raises(oc.InputError, match=message):
        oc.Graph.from_points(points)


NAMED = FRAME.rename_axis("cell").reset_index()
WRITERS = {
    "plain.csv": FRAME.to_csv,
    "numbered.csv": FRAME.set_axis(range(7), axis=1).to_csv,
    "words.tsv.gz": lambda path: NAMED.assign(kind="x", label=1).to_csv(
        path, sep="\t", index=False
    ),
    "r.txt": lambda path: FRAME.to_csv(path, sep=" ", index_label=False),
    "german.csv": lambda path: FRAME.to_csv(path, sep=";", decimal=","),
    "word2vec.txt": lambda path: path.write_text("60 7\n" + FRAME.to_csv(sep=" ", header=False)),
    "plain.parquet": FRAME.to_parquet,
    "vectors.parquet": NAMED[["cell"]]
    .assign(year=range(60), vector=list(FRAME.to_numpy()))
    .to_parquet,
    "sheet.xlsx": FRAME.to_excel,
    "bare.npy": lambda path: np.save(path, FRAME),
    "bare.txt": lambda path: np.savetxt(path, FRAME),
    "bare.npz": lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_array(FRAME)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_files_of_points_are_read_as_points_and_never_as_edges(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    expected = oc.Graph.from_points(FRAME.to_numpy() if "bare" in name else FRAME)
    assert edge_set(oc.Graph.from_points(path)) == edge_set(expected)
    with pytest.raises(oc.InputError, match="--points"):
        oc.read_graph(path)


@pytest.mark.parametrize(
    "points",
    [
        FRAME,
        FRAME.iloc[:, :2],
        FRAME.iloc[:, :4].abs().round(1),
        NAMED,
        POINTS,
        POINTS[:, :2],
        POINTS[:, :3],
        POINTS[:7],
    ],
    ids=lambda points: f"{type(points).__name__} {points.shape}",
)
def test_objects_of_points_are_never_read_as_edges(points):
    with pytest.raises(oc.InputError, match="from_points"):
        oc.communities(points)


@pytest.mark.parametrize("size", [20, 60, 150])
@pytest.mark.parametrize("width", [2, 6, 30])
def test_blobs_are_found_whole(size, width):
    points, truth = make_blobs(9 * size, centers=np.outer(range(9), [12] * width), random_state=0)
    assert oc.metrics.nmi(oc.communities(oc.Graph.from_points(points)), truth) == 1


def test_many_points_go_to_an_index_with_a_note(monkeypatch):
    monkeypatch.setattr(neighbors, "MOST_EXACT", 1000)
    points = np.random.default_rng(0).normal(size=(3000, 8))
    rough, exact = (oc.Graph.from_points(points, exact=each) for each in (None, True))
    assert len(pairs(rough) & pairs(exact)) > 0.97 * exact.n_edges
    assert ["approximate" in str(each.notes) for each in (rough, exact)] == [True, False]
    monkeypatch.setattr(indexes, "find_spec", lambda name: None)
    with pytest.warns(UserWarning, match="pip install faiss-cpu"):
        assert pairs(oc.Graph.from_points(points)) == pairs(exact)


@pytest.mark.parametrize("kind", ["host", "device", "sparse"])
def test_a_gpu_finds_the_same(gpu, kind, monkeypatch):
    import cupy

    monkeypatch.setattr(neighbors, "_MOST_DENSE_CELLS", 0)
    points = np.random.default_rng(0).integers(0, 4, (200, 5)) / 3
    points = scipy.sparse.csr_array(points) if kind == "sparse" else points
    given = cupy.asarray(points) if kind == "device" else points
    found = oc.Graph.from_points(given, 6, device="auto" if kind == "device" else "cuda")
    assert edge_set(found.to("cpu")) == edge_set(oc.Graph.from_points(points, 6, device="cpu"))


def test_cuvs_is_asked_as_it_expects(simulated, monkeypatch):
    """Against a stand-in with the signatures of cuVS 26.10."""
    import cupy

    def search(search_params, index, queries, k):
        assert (queries.dtype, queries.flags.c_contiguous, search_params >= k) == ("f4", True, True)
        return None, cupy.asarray(cdist(queries.get(), index).argsort()[:, :k].astype("u4"))

    def index_params(*, metric, ivf_pq_search_params):
        assert ivf_pq_search_params == {
            "lut_dtype": np.float32,
            "internal_distance_dtype": np.float32,
        }

    def failing(*arguments):
        raise cuvs.CuvsException("out_of_memory")

    cagra = SimpleNamespace(
        IndexParams=index_params,
        SearchParams=lambda *, itopk_size: itopk_size,
        build=lambda index_params, dataset: dataset.get(),
        search=search,
    )
    cuvs = SimpleNamespace(cagra=cagra, ivf_pq=SimpleNamespace(SearchParams=dict))
    cuvs.CuvsException = type("CuvsException", (Exception,), {})
    for name in ("cuvs", "cuvs.neighbors", "cuvs.common.exceptions"):
        monkeypatch.setitem(sys.modules, name, cuvs)
    monkeypatch.setattr(indexes, "find_spec", bool)
    monkeypatch.setattr(indexes, "FEWEST_POINTS", 10)
    graph = oc.Graph.from_points(POINTS, exact=False, device="cuda").to("cpu")
    assert pairs(graph) == by_brute_force(POINTS, 15)
    assert "from cuVS" in str(graph.notes)
    for step in ("search", "build"):
        setattr(cagra, step, failing)
        with pytest.raises(oc.DeviceError, match=r"cuVS failed: out_of_memory.*exact=True"):
            oc.Graph.from_points(POINTS, exact=False, device="cuda")


@pytest.mark.parametrize(("bits", "n_searches"), [(23, 1), (10, 2), (7, 3), (2, None)])
def test_products_with_fewer_bits_give_the_same_neighbours_or_an_error(
    monkeypatch, bits, n_searches
):
    """TF32 keeps 10 bits of each factor, and BF16 keeps 7."""
    real, roundings = exact._DenseScorer.__init__, []

    def with_rounded_factors(scorer, runtime, points, rounding):
        real(scorer, runtime, points, rounding)
        roundings.append(rounding)
        for factors in (scorer._own, scorer._others):
            factors.view("u4")[:] = factors.view("u4") >> 23 - bits << 23 - bits

    monkeypatch.setattr(exact._DenseScorer, "__init__", with_rounded_factors)
    points = make_blobs(2000, 12, centers=5, cluster_std=0.1, random_state=0)[0]
    if n_searches is None:
        with pytest.raises(oc.DeviceError, match="products are wrong"):
            oc.Graph.from_points(points, 10, device="cpu")
        return
    assert pairs(oc.Graph.from_points(points, 10, device="cpu")) == by_brute_force(points, 10)
    assert len(roundings) == n_searches


def test_the_command_line_takes_points(tmp_path):
    points, truth = make_blobs(150, 8, random_state=0)
    np.save(path := tmp_path / "points.npy", points)
    done = run("communities", path, "--points", "--n-neighbors", 10, "-o", tmp_path / "truth.txt")
    assert "its 10 nearest" in done.stderr
    assert oc.metrics.nmi(oc.read_cover(tmp_path / "truth.txt"), truth) == 1
