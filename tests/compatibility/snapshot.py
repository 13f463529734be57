"""Records what a release offers and stores, for later releases to be tested against.

Run it with that release installed:

    python -P tests/compatibility/snapshot.py tests/compatibility/version_N
"""

import inspect
import json
import pickle
import subprocess
import sys
import warnings
from itertools import combinations
from pathlib import Path

from typer.main import get_command

import gpu_overcomm as oc
from gpu_overcomm.cli.app import app

GROUPS = [["007", "=1+1", "IDH1", "Zoë", "a b"], ["a b", "f", "g", "h", "i", "j"]]
COVER_FILES = ["cover.txt", "cover.tsv", "cover.csv", "cover.json", "cover.parquet", "parts/"]
FOLLOWED_FILES = ["updated.csv", "updated.json", "updated.parquet", "resolution.json"]
LEVEL_FILES = ["hierarchy.json", "hierarchy.parquet"]
TREE_FILES = ["tree.json", "tree.parquet"]
FURTHER_FILES = [
    f"{name}.{suffix}" for name in ("confident", "sided") for suffix in ("csv", "json", "parquet")
] + ["tree.csv"]


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return {each.name: [each.kind.name, repr(each.default)] for each in listed}


def python_names():
    """Each public name, with its parameters if it has any, and the module that it names as home."""
    found = {}
    for module in (oc, oc.distributed, oc.generators, oc.metrics, oc.plot):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            is_ours = callable(value) and not name.endswith("Error")
            found[path] = parameters(value) if is_ours else {}
            if is_ours:
                found[f"{value.__module__}:{name}"] = found[path]
            for member in dir(value) if is_ours and inspect.isclass(value) else ():
                if not member.startswith("_"):
                    part = getattr(value, member)
                    found[f"{path}.{member}"] = parameters(part) if callable(part) else {}
    return found


def flags():
    """Each command's flags and arguments, with their defaults."""
    return {
        name: {
            flag: repr(each.default)
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        }
        for name, command in get_command(app).commands.items()
    }


def objects():
    """One of each kind that pickles differently."""
    pairs = [pair for group in GROUPS for pair in combinations(group, 2)]
    rows = [(*pair, 8 + number % 3) for number, pair in enumerate([*pairs, ("g", "f"), ("f", "f")])]
    graph = oc.Graph.from_edges(rows, weight=True, nodes=["alone"])
    faceted, truth = oc.generators.planted_affinities(12, 2, size=5, noise=0, facets=True)
    multigraph, _ = oc.generators.intersection_multigraph(4, 2, size=5, additions=0, deletions=0)
    with warnings.catch_warnings(action="ignore"):
        intersections = oc.intersection_communities(multigraph, n_communities=4, memberships=2)
    return {
        "graph": graph,
        "personas": oc.persona_graph(graph),
        "given": oc.Cover(GROUPS),
        "default": oc.ego_splitting(graph),
        "paper": oc.ego_splitting(graph, preset="paper"),
        "leaders": oc.fast_leader_follower(graph),
        "certified": oc.clique_communities(graph),
        "facets": truth,
        "intersections": intersections,
        "rankings": oc.AffinitySystem.from_rankings({"a": ["b", "c"], "b": ["a"], "c": ["b"]}),
        "faceted": faceted,
        **followed(),
        **nested(),
    }


def chain_of_cliques(n_cliques):
    pairs = [pair for at in range(n_cliques) for pair in combinations(range(6 * at, 6 * at + 7), 2)]
    return oc.Graph.from_edges([*pairs, (3, 100), (100, 101)])


def followed():
    """What version 2 added: covers with a lineage, and their marks that are found on demand."""
    earlier, later = chain_of_cliques(8), chain_of_cliques(9)
    return {
        "hierarchy": oc.hierarchy(earlier),
        "steadiest": oc.communities(earlier),
        "resolution": oc.communities(earlier, resolution=0.5),
        "counted": oc.communities(earlier, n_communities=3, min_size=4),
        "updated": oc.communities(later, previous=list(oc.communities(earlier))[::-1]),
    }


def two_mode():
    pairs = [(user, film) for user in range(12) for film in range(12) if user // 4 == film // 4]
    return oc.Graph.from_edges([*pairs, (0, 5), (5, 9)], two_mode=True)


def nested():
    """What bf945e1 added to version 2: trees, confidence and sides."""
    earlier, later = chain_of_cliques(8), chain_of_cliques(9)
    tree = oc.tree(earlier, max_size=4)
    return {
        "tree": tree,
        "updated_tree": oc.tree(later, previous=tree),
        "confident": oc.communities(earlier, confidence=True),
        "sided": oc.communities(two_mode()),
    }


def contents(value):
    """All that an object tells, as plain data."""
    if isinstance(value, oc.PersonaGraph):
        return [contents(value.graph), value.owner.tolist()]
    if isinstance(value, oc.Hierarchy):
        parents = [value.parents(level).tolist() for level in range(len(value))]
        told = [str(value), value.best_level, parents, *map(contents, value)]
        if isinstance(value, oc.Tree):
            told += [value.to_frame().to_dict("list"), contents(value.flattened())]
        return told
    if isinstance(value, oc.Graph):
        lifted = contents(oc.lift(value))  # which shows the direction
        return [str(value), value.nodes.tolist(), value.edges.to_dict("list"), lifted]
    told = [repr(value), list(value.notes), value.to_frame().to_dict("list")]
    if isinstance(value, oc.AffinitySystem):
        return [*told, value.verify(value.members[:2])]
    told += [value.nodes.tolist(), value.details.to_dict("list")]
    if "strength" in told[2] and value.record.graph is not None:
        told.append(value.edge_communities().fillna(-1).to_dict("list"))
    if "name" in told[2]:
        told.append(value.changes.astype(str).fillna("").to_dict("list"))
    if isinstance(value, oc.IntersectionCover):
        told += [contents(value.intersections), contents(value.alternative)]
        told += [value.explained, bool(value.fits), list(value.residuals)]
    return told


def read(folder):
    """All that the files with a lineage or with levels tell."""
    readers = dict.fromkeys(FOLLOWED_FILES + FURTHER_FILES, oc.read_cover)
    readers |= dict.fromkeys(LEVEL_FILES + TREE_FILES, oc.read_hierarchy)
    stored = {name: reader for name, reader in readers.items() if (folder / name).exists()}
    return {name: contents(reader(folder / name)) for name, reader in stored.items()}


def main(folder):
    folder.mkdir()
    made = objects()
    unused = pickle.dumps(made)
    told = {name: contents(value) for name, value in made.items()}
    (folder / "unused.pickle").write_bytes(unused)
    (folder / "used.pickle").write_bytes(pickle.dumps(made))  # with all that they have cached
    for name in COVER_FILES:
        made["default"].write(f"{folder}/{name}")
    for name in FOLLOWED_FILES + LEVEL_FILES + TREE_FILES + FURTHER_FILES:
        made[Path(name).stem].write(folder / name)
    records = {"names": python_names(), "flags": flags(), "contents": told, "files": read(folder)}
    for name, content in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    bench = ["bench", "lfr:1000", "--contenders", "paper,lfm", "--json", folder / "bench.json"]
    subprocess.run([sys.executable, "-P", "-m", "gpu_overcomm", *bench], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
