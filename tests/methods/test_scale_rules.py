"""The rules of the method against plain references: overlap, the table, and the score."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm.methods.ego_splitting.outline import find_communities
from gpu_overcomm.methods.scales import candidates, outline, scoring
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.scoring import CORES
from gpu_overcomm.primitives import sampling
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.graphs import to_networkx
from tests.reference import scales as reference

RUNTIME = CpuRuntime()


def job_of(graph, weight=False):
    graph = graph if isinstance(graph, oc.Graph) else oc.Graph.from_edges(graph, weight=weight)
    return Job(LocalEdges(RUNTIME, graph.record.rows), False, 3, 0, weight)


def groups_of(labels):
    return [set(np.flatnonzero(labels == each).tolist()) for each in np.unique(labels)]


def swept(seed):
    """A weighted graph of two components, its sweeps, and the search that reads them."""
    blocks = nx.planted_partition_graph(6, 25, 0.3, 0.04, seed=seed)
    graph = nx.disjoint_union(blocks, nx.connected_watts_strogatz_graph(40, 6, 0.2, seed=seed))
    for number, (_, _, edge) in enumerate(graph.edges(data=True)):
        edge["weight"] = 1 + number % 3 * (seed % 2)
    job = job_of(graph, weight=True)
    return graph, candidates.two_sweeps(job, job.parts), outline.search(job, needs_cores=True)


@pytest.mark.parametrize("seed", range(4))
def test_each_part_has_the_measures_of_its_own_graph(seed):
    graph, sweeps, searched = swept(seed)
    mean_weight = graph.size("weight") / graph.size()
    for part, nodes in ((1, range(150, 190)), (2, range(150))):
        own, chosen, rows = graph.subgraph(nodes), [], []
        for row, resolution in enumerate(searched.partitions.resolutions):
            sweep = sweeps[row % 2]
            labels = sweep.labels[row // 2][sweep.supernodes.labels]
            rows.append(reference.of_partition(own, labels, resolution, mean_weight))
            chosen.append(
                [each & set(nodes) for each in groups_of(searched.partitions.labels[row])]
            )
            choices = searched.partitions.labels[row] - searched.partitions.starts[row]
            assert all(choices[node] in rows[-1]["choices"][node] for node in nodes)
        for name in ("inside", "expected", "margin"):
            found = getattr(searched.table, name)[:CORES, part]
            assert found == pytest.approx([row[name] for row in rows], abs=2e-3), name
        persistences = reference.persistences([list(filter(None, each)) for each in chosen])
        assert searched.table.persistence[:CORES, part] == pytest.approx(persistences, abs=1e-4)
        is_listed = searched.verdict.is_listed[:CORES, part]
        expected = reference.stabilities(rows, persistences, is_listed)
        expected[scoring.middles(searched.table, np.full(3, np.argmax(expected)))[part]] = max(
            expected
        )
        assert searched.verdict.stability[:CORES, part] == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_cores_have_a_row_too(seed):
    made = oc.generators.lfr(400, 10, 30, mu=0.2, minc=8, maxc=20, on=100, seed=seed)[0]
    searched = outline.search(job_of(made))
    expected = reference.of_cores(to_networkx(made), list(oc.ego_splitting(made)))
    found = {name: getattr(searched.table, name)[CORES, MAIN] for name in expected}
    assert found == pytest.approx(expected, abs=2e-3)
    assert (
        searched.verdict.chosen[MAIN]
        == CORES
        == searched.verdict.stability[:, MAIN].argmax() - len(searched.table.inside)
    )


def test_sampled_triangles_tell_the_number_of_like_communities():
    for count in (5, 50):
        job = job_of(nx.ring_of_cliques(count, 30))
        texture = candidates.Texture.of(job, job.parts, candidates.sampled(job, job.parts))
        assert texture.excess[MAIN] == pytest.approx(count, rel=0.15)


@pytest.fixture
def core_runs(monkeypatch):
    """The arcs of each graph on which ego-splitting runs."""
    runs = []

    def noted(edges, settings):
        runs.append(edges.n_arcs)
        return find_communities(edges, settings)

    monkeypatch.setattr("gpu_overcomm.methods.scales.job.find_communities", noted)
    return runs


def test_cores_that_win_are_found_once(core_runs):
    graph, truth = oc.generators.lfr(3000, 20, 40, minc=20, maxc=40, on=1500, om=2)
    cover = oc.communities(graph)
    assert (core_runs, list(cover)) == ([2 * graph.n_edges], list(oc.ego_splitting(graph)))
    assert oc.metrics.nmi(cover, truth) > 0.95
    assert cover.resolution is None


def test_cores_that_cannot_win_are_found_only_for_their_marks(core_runs):
    graph = nx.barabasi_albert_graph(1000, 10, seed=0)
    cover = oc.communities(graph)
    assert core_runs == []
    assert "core" in cover.to_frame()
    assert core_runs == [2 * graph.size()]


@pytest.mark.parametrize("method", [oc.communities, oc.hierarchy, partial(oc.tree, max_size=6)])
def test_only_confidence_leaves_edges_out(monkeypatch, method):
    monkeypatch.setattr(sampling, "write_rows", None)
    graph = nx.les_miserables_graph()
    assert len(method(graph, features=np.arange(77.0)[:, None] // 9)) > 0
    with pytest.raises(TypeError):
        oc.communities(graph, confidence=True)
