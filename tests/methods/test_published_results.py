"""The figures of Epasto, Lattanzi and Paes Leme, Tables 1 to 3."""

import numpy as np
import pytest

import gpu_overcomm as oc


def scores(folder, preset):
    graph = oc.read_graph(folder / "edges.txt.gz", weight=False)
    cover, truth = oc.ego_splitting(graph, preset=preset), oc.read_cover(folder / "truth.txt.gz")
    return oc.metrics.f1(cover, truth), oc.metrics.nmi(cover, truth, graph.n_nodes), len(cover)


@pytest.mark.slow
def test_dblp(data):
    split = oc.persona_graph(data / "real/dblp/edges.txt.gz", preset="paper")
    assert split.graph.n_nodes == pytest.approx(611_068, rel=0.03)
    assert scores(data / "real/dblp", "paper") == pytest.approx((0.1662, 0.1041, 33_626), rel=0.03)


@pytest.mark.parametrize(
    ("family", "published"),
    [("mu0.01", (0.9368, 0.9403)), ("mu0.1", (0.7878, 0.7100)), ("mu0.3", (0.6714, 0.5076))],
)
def test_lfr(data, family, published):
    found = [scores(folder, "paper")[:2] for folder in (data / "lfr" / family).iterdir()]
    assert (np.mean(found, axis=0) >= np.array(published) - 0.02).all()
