"""The sequences of covers that `hierarchy` and `tree` return."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import overload

import numpy as np
import pandas as pd

from gpu_overcomm import checks, summaries
from gpu_overcomm.cover import Cover
from gpu_overcomm.data import trees
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.reading import levels_at
from gpu_overcomm.io.covers.writing import holds_levels, write_levels
from gpu_overcomm.io.inputs import Location, format_suffix
from gpu_overcomm.reading import read_cover
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.wording import counted

# `Tree.cover` adds this many communities for each of the best level's. One may be added at the
# first stability, and is at the second.
_MORE_IN_A_COVER, _PERSISTS, _SURELY_PERSISTS = 0.5, 0.5, 0.95


class Hierarchy(Sequence[Cover]):
    """A graph's communities at each scale: a sequence of Covers, with the most communities first.

    The levels are not strictly nested, since nodes can move from one level to the next.
    """

    def __init__(self, levels: Sequence[LevelRecord]) -> None:
        self._levels = tuple(levels)
        self._covers = tuple(Cover.from_record(level.cover) for level in levels)

    def __len__(self) -> int:
        return len(self._covers)

    @overload
    def __getitem__(self, level: int) -> Cover: ...
    @overload
    def __getitem__(self, level: slice) -> Sequence[Cover]: ...
    def __getitem__(self, level: int | slice) -> Cover | Sequence[Cover]:
        return self._covers[level]

    @property
    def levels(self) -> tuple[LevelRecord, ...]:
        """For the package's own use."""
        return self._levels

    @property
    def best(self) -> Cover:
        """The steadiest level, which `communities` returns."""
        return self._covers[self.best_level]

    @property
    def best_level(self) -> int:
        """Its number."""
        return [level.is_best for level in self._levels].index(True)

    @property
    def summary(self) -> Frame:
        """A pandas frame with a row for each level.

        `resolution` is missing for the dense cores. `placed` and `overlapping` count the nodes in
        at least one community and in several. `stability` is the score, from 0 to 1, and the
        `persistence`, `margin`, `likelihood` and `modularity` after it are what it came from.
        """
        counts = [to_host(cover.membership_counts) for cover in self._covers]
        columns = {
            "level": np.arange(len(self)),
            "resolution": np.array([level.resolution for level in self._levels], float),
            "communities": list(map(len, self._covers)),
            "placed": [int((each > 0).sum()) for each in counts],
            "overlapping": [int((each > 1).sum()) for each in counts],
            "stability": [level.stability for level in self._levels],
        }
        return pd.DataFrame(columns).join(
            pd.DataFrame([each.measures or {} for each in self._levels])
        )

    def parents(self, level: int) -> Array:
        """For each community of a level, the one that holds most of it in the next level.

        A community that the next level leaves out gets the nearest. The number is -1 where no path
        leads to one, and at the last level.
        """
        if not -len(self) <= checks.whole_number("level", level) < len(self):
            raise InputError(f"there is no level {level}: the {len(self)} count from 0")
        return self._levels[level].parents.copy()

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes all levels as JSON or Parquet, for `read_hierarchy`. `read_cover` gets `best`."""
        write_levels(self._levels, path, format)

    def __repr__(self) -> str:
        counts = f"{len(self[0]):,} to {counted(len(self[-1]), 'community', 'communities')}"
        best = f"the steadiest has {len(self.best):,}"
        return f"<{type(self).__name__}: {counted(len(self), 'level')} of {counts}, {best}>"

    def __str__(self) -> str:
        rows = [list(self.summary.columns), *self._rows()]
        widths = [len(name) for name in rows[0]] + [0]
        return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return summaries.html_table(repr(self), [*self.summary.columns, ""], self._rows(), ())

    def _rows(self) -> list[list[str]]:
        return [
            [
                str(level),
                "cores" if np.isnan(resolution) else f"{resolution:.4g}",
                *(f"{count:,}" for count in counts[:3]),
                *("" if np.isnan(each) else f"{each:.3f}" for each in counts[3:]),
                "best" * (level == self.best_level),
            ]
            for level, resolution, *counts in self.summary.itertuples(index=False)
        ]


class Tree(Hierarchy):
    """A Hierarchy whose levels nest: each community lies wholly inside its parent.

    A community that does not divide is in the next level too, under the same name. No other two
    share a name.
    """

    def to_frame(self) -> Frame:
        """A pandas frame with a row for each distinct community, from the top down.

        `parent` is the name of the community that it is a part of, or -1 at the top. `level` is the
        highest that has it, where 0 is the finest. `stability` is how much of it comes back at
        the resolutions next to its own, from 0 to 1, or where it has none, how sharp its border is.
        """
        return trees.communities_frame(self._levels).drop(columns="community")

    @property
    def changes(self) -> Frame:
        """As `Cover.changes`, for the communities of all the levels."""
        frames = pd.concat([level.changes for level in reversed(self)])
        return frames.drop_duplicates(["before", "after"], ignore_index=True)

    def cover(self) -> Cover:
        """The best level, together with the communities of other levels that persist.

        Real circles often overlap in this way, with small ones inside large ones. It adds half as
        many communities again, the large and stable first, and any that all but always come back.
        """
        frame = trees.communities_frame(self._levels)
        is_best, stability = frame["name"].isin(self.best.names), frame["stability"]
        merits = (frame["size"] * stability**3).where(~is_best & (stability >= _PERSISTS))
        is_added = merits.rank(method="first", ascending=False) <= np.ceil(
            _MORE_IN_A_COVER * len(self.best)
        )
        chosen = frame[is_best | is_added | (stability >= _SURELY_PERSISTS)]
        return Cover.from_record(trees.flattened(self._levels, chosen))

    def flattened(self) -> Cover:
        """All the distinct communities as one Cover. Its `details` have `parent` and `level`."""
        frame = trees.communities_frame(self._levels)
        return Cover.from_record(trees.flattened(self._levels, frame))

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes JSON or Parquet for `read_hierarchy`. Any other format gets `flattened()`."""
        if holds_levels(path, format):
            super().write(path, format=format)
        else:
            self.flattened().write(path, format=format)


def read_hierarchy(path: Location) -> Hierarchy:
    """Reads what `Hierarchy.write`, `tree` or `communities --levels` wrote.

    Parameters
    ----------
    path
        A JSON or Parquet file.

    Returns
    -------
    Hierarchy
        The levels. It is a Tree if a tree was written.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> oc.tree(graph).write("tree.json")
    >>> len(oc.read_hierarchy("tree.json").best)
    6
    """
    levels = levels_at(path)
    return (Tree if levels[0].is_nested else Hierarchy)(levels)


def read_levels_or_cover(path: str | os.PathLike[str]) -> Hierarchy | Cover:
    if format_suffix(path) in (".json", ".parquet"):
        with suppress(InputError):  # the reader of covers says what is wrong
            return read_hierarchy(path)
    return read_cover(path)
