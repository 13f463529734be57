"""Classes and functions that have moved since a release, findable where they were.

A pickle stores the module and the name of each class and function in it, and imports those to load.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

# For each old module, its names and their modules today.
_MOVED = {
    "affinity": {},
    "affinity.ballots": {"Ballots": "methods.self_determined.ballots"},
    "affinity.lifting": {"lift": "methods.self_determined.lifting"},
    "affinity.system": {"AffinitySystem": "methods.self_determined.system"},
    "io.affinities": {"read_affinities": "methods.self_determined.system"},
    "io.covers": {"read_cover": "reading"},
    "io.graphs": {"read_graph": "reading"},
    "methods.ego_splitting": {
        "ego_splitting": "methods.ego_splitting.method",
        "_edge_clustering": "methods.ego_splitting.method",
    },
    "methods.leader_follower": dict.fromkeys(
        ("fast_leader_follower", "leader_follower"), "methods.leader_follower.method"
    ),
    "methods.personas": dict.fromkeys(
        ("PersonaGraph", "persona_graph"), "methods.ego_splitting.personas"
    ),
    "methods.refinement": {"refine": "methods.ego_splitting.refinement"},
    "methods.scales.levels": dict.fromkeys(("Hierarchy", "read_hierarchy"), "levels"),
    "methods.scales.hierarchy": dict.fromkeys(("Hierarchy", "Tree", "read_hierarchy"), "levels"),
}
# These are packages now, and each calls `formerly_in` for itself.
_STILL_THERE = (
    "io.covers",
    "io.graphs",
    "methods.ego_splitting",
    "methods.leader_follower",
)


def formerly_in(module: str) -> Callable[[str], object]:
    """A `__getattr__` for a module, which fetches the names that it used to hold."""
    homes = _MOVED[module.removeprefix("gpu_overcomm.")]

    def fetch(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"gpu_overcomm.{homes[name]}"), name)

    return fetch


def keep_old_modules_importable() -> None:
    """Puts a module that loads nothing until it is asked in place of each that is gone."""
    for name in _MOVED.keys() - _STILL_THERE:
        module = module_from_spec(ModuleSpec(f"gpu_overcomm.{name}", None, is_package=True))
        vars(module)["__getattr__"] = formerly_in(module.__name__)
        sys.modules[module.__name__] = module
