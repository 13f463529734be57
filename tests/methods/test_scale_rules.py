"""The rules of the method against plain references: overlap, evidence, stability, stopping."""

import random

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm.methods.ego_splitting.outline import find_communities
from gpu_overcomm.methods.scales import ladder, outline, placing, selection, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.levels import cores
from gpu_overcomm.methods.scales.levels.core_evidence import cores_of
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.methods.scales.samples import sampled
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
    (levels,) = PartitionLevel.propose(job, copies, job.parts)
    at = [level.resolutions[0] for level in levels].index(1)
    level, evidence = levels[at], PartitionLevel.evidence(levels, Examiner(copies, job.parts))[at]
    runs = [groups_of(labels) for labels in level.runs().T]
    assert evidence.agreement == pytest.approx(
        np.mean(list(map(reference.agreement, runs[1:], [runs[-1], *runs[1:-1]]))), abs=1e-4
    )
    finer = [groups_of(labels) for labels in levels[at - 2].runs().T]
    assert evidence.like_finer == pytest.approx(
        np.mean(list(map(reference.agreement, runs[1:], [*finer[2:], finer[1]]))), abs=2e-3
    )  # which leaves out the groups of one or two
    inside, by_chance = 0, 0
    for fold, groups in enumerate(runs[1:]):
        rows = Copies(job.edges, job.seed, range(fold, fold + 1)).edges.rows_at_hand()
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


def copies_run(monkeypatch, graph):
    """The heats in which the cores ran, and the copies of each partition."""
    heats, job = [], job_of(graph)
    monkeypatch.setattr(
        cores, "cores_of", lambda job, copies: heats.append(copies.count) or cores_of(job, copies)
    )
    _, *partitions, _ = outline.search(job, job.parts).levels
    return heats, [level.n_runs - 1 for level in partitions], job


def test_a_clear_winner_needs_only_the_first_heat(monkeypatch):
    graph = nx.planted_partition_graph(8, 150, 0.15, 0.002, seed=0)
    heats, counts, job = copies_run(monkeypatch, graph)
    assert (heats, set(counts), job.cores_if_found) == ([3], {3}, None)


def test_a_close_race_goes_on_without_the_levels_that_cannot_win(monkeypatch):
    graph, _ = oc.generators.lfr(3000, 8, 30, mu=0.35, minc=100, maxc=400)
    heats, counts, _ = copies_run(monkeypatch, graph)
    assert (heats, set(counts)) == ([3], {3, 10})


@pytest.fixture
def whole_runs(monkeypatch):
    """Treats a graph as large, and lists the runs of ego-splitting on more than half its nodes."""
    for name, value in {"SMALL_ARCS": 0, "SAMPLED_ARCS": 1 << 15, "ARCS_IN_ALL_COPIES": 1}.items():
        monkeypatch.setattr(tuning, name, value)
    runs = []

    def noted(edges, settings):
        runs.extend([settings.seed] * (edges.n_nodes > 4000))
        return find_communities(edges, settings)

    monkeypatch.setattr("gpu_overcomm.methods.scales.job.find_communities", noted)
    return runs


def test_cores_that_win_on_a_sample_run_whole_once(whole_runs):
    graph, truth = oc.generators.lfr(8000, 20, 40, minc=20, maxc=40, on=4000, om=2)
    cover = oc.communities(graph)
    assert (whole_runs, list(cover)) == ([0], list(oc.ego_splitting(graph)))
    assert oc.metrics.nmi(cover, truth) > 0.95


def test_cores_that_lose_on_a_sample_run_only_for_their_marks(whole_runs):
    graph, truth = oc.generators.lfr(8000, 12, 40, mu=0.2, minc=300, maxc=600)
    cover = oc.communities(graph)
    assert (whole_runs, len(cover)) == ([], len(truth))
    assert "core" in cover.to_frame()
    assert whole_runs == [0]


def test_a_sample_has_regions_of_every_part():
    blocks = [nx.planted_partition_graph(count, 20, 0.6, 0.001, seed=0) for count in (300, 40)]
    job = job_of(nx.disjoint_union(*blocks))
    regions = ladder.optimised(job.edges, None, 30, seed=0)
    sample = sampled(job.edges, regions, job.parts, seed=0)
    assert set(job.parts.labels[sample.nodes]) == {0, 1}
    assert np.isin(regions.labels, regions.labels[sample.nodes]).sum() == len(sample.nodes)
    assert sample.edges.n_arcs < job.edges.n_arcs / 4


def test_pooled_evidence_is_the_mean_by_copies():
    first, more = (
        Evidence(*[np.array([value])] * len(Evidence._fields))._replace(n_copies=np.array([count]))
        for value, count in ((0.2, 3), (0.7, 7))
    )
    pooled = first.pooled(more._replace(like_finer=np.array([np.nan])))
    assert (pooled.agreement, pooled.like_finer, pooled.n_copies) == (pytest.approx(0.55), 0.2, 10)
