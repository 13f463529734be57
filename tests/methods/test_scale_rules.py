"""The rules of the method against plain references: overlap, evidence, stability, stopping."""

import random

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm.methods.scales import ladder, outline, placing, selection, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.reference import scales as reference

RUNTIME = CpuRuntime()


def job_of(graph, weight=False):
    graph = graph if isinstance(graph, oc.Graph) else oc.Graph.from_edges(graph, weight=weight)
    return Job(LocalEdges(RUNTIME, graph.record.rows), False, 3, 0, weight)


def groups_of(labels):
    return [set(np.flatnonzero(labels == each).tolist()) for each in np.unique(labels)]


@pytest.mark.parametrize("resolution", [0.7, 1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_overlap_rule(seed, resolution):
    graph, draw = nx.powerlaw_cluster_graph(150, 4, 0.6, seed=seed), random.Random(seed)
    for _, _, edge in graph.edges(data=True):
        edge["weight"] = draw.uniform(1, 4) if seed % 2 else 1
    edges = job_of(graph, weight=True).edges
    partition = ladder.optimised(edges, None, resolution, seed)
    found, groups = placing.overlapping(edges, partition, resolution), groups_of(partition.labels)
    expected = reference.overlapping(graph, groups, resolution)
    assert [set(row) for row in np.split(found.targets, found.offsets[1:-1])] == expected
    assert expected != groups


def test_a_levels_evidence():
    graph = nx.planted_partition_graph(6, 25, 0.3, 0.04, seed=0)
    job = job_of(graph)
    copies = Copies(job.edges, job.seed, range(10))
    level = next(
        each for each in PartitionLevel.propose(job, copies, job.parts) if each.resolutions == 1
    )
    evidence = level.evidence(Examiner(copies, job.parts))
    runs = [groups_of(labels) for labels in level.runs().T]
    assert evidence.agreement == pytest.approx(
        np.mean(list(map(reference.agreement, runs[1:], [runs[-1], *runs[1:-1]]))), abs=1e-4
    )
    inside, by_chance = 0, 0
    for copy, groups in zip(copies.graphs, runs[1:], strict=True):
        rows = copy.rows_at_hand()
        kept = set(zip(np.repeat(np.arange(150), rows.degrees), rows.targets, strict=True))
        missing = [set(edge) for edge in graph.edges if edge not in kept]
        inside += sum(edge <= group for edge in missing for group in groups)
        by_chance += sum((rows.degrees[list(each)].sum() / len(kept)) ** 2 for each in groups)
    assert evidence.inside == pytest.approx(inside / len(graph.edges))
    assert evidence.by_chance == pytest.approx(by_chance / copies.count, rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_the_stability_formula(seed):
    draw = random.Random(seed)
    levels = [
        {name: draw.uniform(0.05, 0.95) for name in Evidence._fields}
        | {"resolution": resolution, "n_communities": 200 // (at + 1)}
        for at, resolution in enumerate([np.inf, 6, 4, 3, 2, 1.5, 1, 0.5])
    ]
    levels[0]["inside"] = 0.99  # so that some level predicts
    for level in levels[:3]:  # which have none at twice their resolution
        level["like_finer"] = np.nan
    table = Evidence(*(np.array([[level[name]] for level in levels]) for name in Evidence._fields))
    found = selection.stability(table, np.ones((len(levels), 1), bool))
    assert found[:, 0] == pytest.approx(reference.stabilities(levels))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("smallest", "largest"), [(10, 20), (10, 40)])
def test_the_early_stop_skips_only_levels_that_lose(monkeypatch, smallest, largest, seed):
    monkeypatch.setattr(tuning, "SMALL_ARCS", 0)
    job = job_of(oc.generators.lfr(4000, 8, 16, mu=0.3, minc=smallest, maxc=largest, seed=seed)[0])
    stopped = outline.search(job, job.parts)
    monkeypatch.setattr(selection, "is_settled", lambda *_: False)
    whole = outline.search(job, job.parts)
    assert len(stopped.levels) < len(whole.levels)
    assert stopped.choice.verdict.chosen == whole.choice.verdict.chosen


def copies_of_cores_and_partitions(graph):
    job = job_of(graph)
    cores, *partitions, _ = outline.search(job, job.parts).levels
    return len(cores.copied), {level.n_runs - 1 for level in partitions}


def test_a_clear_winner_needs_only_the_first_heat():
    graph = nx.planted_partition_graph(8, 150, 0.15, 0.002, seed=0)
    assert copies_of_cores_and_partitions(graph) == (3, {3})


def test_a_close_race_goes_on_without_cores_that_cannot_win():
    graph, _ = oc.generators.lfr(3000, 10, 30, mu=0.55, minc=100, maxc=400)
    assert copies_of_cores_and_partitions(graph) == (3, {10})


def test_pooled_evidence_is_the_mean_by_copies():
    first, more = (
        Evidence(*[np.array([value])] * len(Evidence._fields))._replace(n_copies=np.array([count]))
        for value, count in ((0.2, 3), (0.7, 7))
    )
    pooled = first.pooled(more._replace(like_finer=np.array([np.nan])))
    assert (pooled.agreement, pooled.like_finer, pooled.n_copies) == (pytest.approx(0.55), 0.2, 10)
