"""Repairs the dense cores around the nodes whose edges have changed.

Ego-splitting runs again on those nodes' surroundings. What it finds there, and the cover lacks,
competes with the earlier communities for the nodes. So a community changes only when the edges
favour something else, and not because a second run would draw other random numbers.
"""

from dataclasses import replace

from gpu_overcomm.methods.ego_splitting import clean_up
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import PRESETS, Preset
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.primitives.partitions import numbers_of
from gpu_overcomm.primitives.refinement import Scope
from gpu_overcomm.runtime.base import Array, Runtime

_DRAWS = 1 << 16


def repaired_cores(runtime: Runtime, graph: Csr, cores: Csr, is_changed: Array, seed: int) -> Csr:
    n_nodes, edges = graph.n_rows, LocalEdges(runtime, graph)
    preset = PRESETS["default"].at_density(edges.density)
    edges = edges.capped(Settings.max_neighbors, seed)
    totals, join = edges.totals(), preset.join

    def holding(batch: Csr, is_marked: Array, least: int = 1) -> Array:
        return sets.count_marked(runtime, batch, is_marked) >= least

    def nodes_of(batch: Csr, is_chosen: Array | None = None) -> Array:
        return sets.in_any(runtime, batch, n_nodes, is_chosen)

    # An edge changes both its ends, so a set with one changed node has the same edges inside.
    is_altered = holding(cores, is_changed, least=2)
    in_altered = nodes_of(cores, is_altered)
    is_near = is_changed | in_altered | nodes_of(edges.rows, is_changed)
    pieces = _pieces_among(edges, is_near, preset, seed)
    pieces = csr.keep_rows(runtime, pieces, holding(pieces, is_changed))
    found = clean_up.grown(edges, totals, join, pieces)
    is_caused = holding(found, is_changed, least=2) | holding(found, is_changed & in_altered)
    found = csr.keep_rows(runtime, found, is_caused)
    # Selection alone is too strict to fill out a community that has gained edges.
    due, cores = _parted(runtime, cores, is_altered & _are_due(runtime, cores, is_changed))
    regrown = clean_up.grown(edges, totals, join, due)

    may_move = is_near | nodes_of(found) | nodes_of(regrown)
    involved, distant = _parted(runtime, cores, holding(cores, may_move))
    holders = csr.stack(runtime, involved, regrown)
    memberships = csr.transpose_unsorted(runtime, holders, n_nodes)
    jaccards = match_sets(runtime, found, memberships, holders.degrees).jaccards
    rivals = csr.keep_rows(runtime, found, jaccards < tuning.NEAR_COPY * WHOLE_JACCARD)
    first = is_changed | nodes_of(rivals) | nodes_of(regrown) | nodes_of(due)
    scope = Scope(first, may_move, int(edges.member_ties(distant).sum()))
    left = clean_up.contest(edges, totals, join, csr.stack(runtime, holders, rivals), scope)

    is_settled = (sets.twins(runtime, left, involved) >= 0) & ~holding(left, is_changed)
    near = clean_up.joined_to(edges, totals, join, *_parted(runtime, left, is_settled))
    return csr.stack(runtime, distant, near)


def _are_due(runtime: Runtime, cores: Csr, is_changed: Array) -> Array:
    """Draws the sets to grow anew, so that each has a turn for every quarter of it that changes.

    That holds whether the changes come all at once or a few a day, with no count to keep.
    """
    changed = csr.keep_arcs(runtime, cores, is_changed[cores.targets])
    draws = sets.fingerprints(runtime, changed).view(runtime.xp.int64) & (_DRAWS - 1)
    return draws * cores.degrees < 4 * changed.degrees * _DRAWS


def _parted(runtime: Runtime, rows: Csr, is_first: Array) -> tuple[Csr, Csr]:
    return csr.keep_rows(runtime, rows, is_first), csr.keep_rows(runtime, rows, ~is_first)


def _pieces_among(edges: LocalEdges, is_kept: Array, preset: Preset, seed: int) -> Csr:
    """What ego-splitting finds among some nodes alone, before any clean-up."""
    runtime = edges.runtime
    nodes, rows = csr.kept_rows(runtime, edges.rows, is_kept)
    part = LocalEdges(runtime, csr.renumbered(runtime, rows, numbers_of(runtime, is_kept)[0]))
    settings = Settings(replace(preset, cleans_up=False, follows_density=False), seed=seed)
    return csr.renumbered(runtime, find_communities(part, settings).communities, nodes)
