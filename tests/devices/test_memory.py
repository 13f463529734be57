"""What a run asks of a GPU's memory, and what happens when there is too little."""

import re
from importlib import import_module

import pytest

import gpu_overcomm as oc
from gpu_overcomm.devices import gpu
from tests.graphs import overlapping
from tests.simulator.machine import Allocation, Launch
from tests.simulator.memory import heap


def test_a_failed_allocation_is_retried_with_fewer_teams(simulated):
    expected = oc.ego_splitting(overlapping(), weight=True, device="cpu")
    oc.ego_splitting(overlapping(), weight=True, device="cuda")
    assert sum(each.size > 40_000 for each in simulated.happened(Allocation)) > 1
    simulated.largest_allocation = 40_000
    assert list(oc.ego_splitting(overlapping(), weight=True, device="cuda")) == list(expected)


def test_running_out_of_memory_says_what_was_free(simulated):
    simulated.total_bytes = heap().used_bytes + 100
    with pytest.raises(oc.DeviceError, match=r"ran out of memory with [\d,]+ bytes free"):
        oc.ego_splitting(overlapping(), device="cuda")


def test_scratch_past_the_limit_says_what_was_needed(simulated):
    with pytest.raises(oc.DeviceError, match=r"needs [\d,]+ bytes.*memory_limit is 100"):
        oc.ego_splitting(overlapping(), weight=True, device="cuda", memory_limit=100)


def test_a_run_pools_its_memory_and_gives_it_back(simulated):
    cuda, graph = import_module("cupy").cuda, oc.Graph.from_edges(overlapping(), device="cuda")
    allocator, used = cuda.get_allocator(), heap().used_bytes
    simulated.reset()
    cover = oc.ego_splitting(graph, device="cuda")
    assert len(simulated.happened(Allocation)) < 12 < len(simulated.happened(Launch)) / 20
    assert cuda.get_allocator() is allocator
    assert heap().used_bytes - used <= 8 * (len(cover) + 1) + 4 * int(cover.sizes.sum())


def test_no_transfer_happens_inside_a_round(simulated):
    oc.label_propagation(overlapping(), device="cuda")
    letters = {"run_deal_turns": "d", "run_choose_labels": "c", "run_move_labels": "m"}
    story = "".join(letters.get(event[0], "-") for event in simulated.events)
    assert len(re.findall("d(?:cm){8}-", story)) == story.count("d") > 2


def test_data_on_another_gpu_is_refused(simulated, monkeypatch):
    graph = oc.Graph.from_edges(overlapping(), device="cuda")
    monkeypatch.setattr(gpu, "fault", lambda *_: None)
    simulated.current_gpu = 1
    with pytest.raises(oc.DeviceError, match="data is on GPU 0"):
        oc.connected_components(graph)
