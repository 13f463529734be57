"""What `detect` says to someone who has picked the wrong method, or needs to find an option."""

import inspect
from dataclasses import fields

import networkx as nx
import pytest

import gpu_overcomm as oc
from gpu_overcomm.cli.detect import METHODS
from gpu_overcomm.cli.help import SECTIONS
from gpu_overcomm.cli.method_options import Detecting, Splitting
from tests.cli import run
from tests.graphs import as_sets, cliques
from tests.methods.test_scales import LES_MISERABLES


def test_each_option_stands_under_a_method_that_takes_it():
    titles = {name: each.title for each in SECTIONS["detect"] for name in each.names}
    for option in {each.name for each in fields(Detecting) + fields(Splitting)} - {
        "seed",
        "min_size",
    }:
        for method, function in METHODS.items():
            if option in inspect.signature(getattr(oc, function)).parameters:
                assert method in titles[option]
    assert "For intersection:\n  --n-communities" in run("detect", "--help").stdout


def test_many_nodes_left_out_point_to_communities():
    assert "gpu-overcomm communities" in run("detect", LES_MISERABLES).stderr
    assert (
        "gpu-overcomm"
        not in run("detect", LES_MISERABLES, "--method", "fast-leader-follower").stderr
    )


def test_a_graph_read_as_preferences_points_to_lift():
    said = run("detect", LES_MISERABLES, "--method", "self-determined").stderr
    assert ("--lift" in said, "--alpha" in said) == (True, False)


def test_an_ordinary_graph_is_not_for_intersections():
    with pytest.raises(oc.InputError, match=r"ordinary graph.*use `communities`"):
        oc.intersection_communities(LES_MISERABLES, n_communities=5, memberships=2)
    assert "use `communities`" in run("detect", LES_MISERABLES, "--method", "intersection").stderr


def test_the_sparse_threshold_says_when_it_is_not_the_formulas():
    graph = nx.karate_club_graph()
    assert (
        "asks for 1 common neighbour, which strangers may have. So "
        in oc.sparse_communities(graph).notes[0]
    )
    assert "nodes with 2 common neighbours" in oc.sparse_communities(graph, b=1.99).notes[0]


def test_the_rule_of_own_edges_can_be_turned_off():
    inner = [[0, 1], [2, 3], [4, 5]]
    groups = [[*inner[i], *inner[i - 1], *range(10 * i + 10, 10 * i + 15)] for i in range(3)]
    options = {"search": "exhaustive", "min_size": 5, "sample_size": 16, "subset_size": 3}
    assert as_sets(oc.clique_communities(cliques(*groups), **options)) == as_sets(groups)
    found = oc.clique_communities(cliques(*groups), own_edges=0, **options)
    assert as_sets(found) == as_sets([*groups, range(6)])
