"""Which columns of a table hold the ids and the weights."""

import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import counted, option, shown


@dataclass(frozen=True)
class Role:
    """What a column is for: the option that names it, and its usual names, best first."""

    option: str
    usual: tuple[str, ...]

    def rank(self, name: Hashable) -> int | None:
        """0 for the best of the usual names, or None. "From Node ID" counts as "from"."""
        plain, stem = _plain_and_stem(str(name))
        ranks = [self.usual.index(each) for each in (plain, stem) if each in self.usual]
        return 2 * ranks[0] + (plain not in self.usual) if ranks else None

    def find(self, names: Sequence[Hashable], taken: Collection[int | None] = ()) -> int | None:
        ranks = {place: self.rank(name) for place, name in enumerate(names) if place not in taken}
        known = [(rank, place) for place, rank in ranks.items() if rank is not None]
        return min(known)[1] if known else None


def _role(name: str, usual: str) -> Role:
    return Role(name, (name, *usual.split()))


SOURCE = _role(
    "source",
    "src from origin start sender follower citing parent bait ego subject head person user",
)
TARGET = _role(
    "target",
    "dst dest destination to tgt trg end receiver recipient followee followed cited child prey "
    "alter object tail friend neighbor neighbour",
)
WEIGHT = _role(
    "weight",
    "weights edgeweight wgt w strength combinedscore score value count multiplicity freq frequency",
)
_LENGTHS = _role(
    "distance",
    "distances dist dissimilarity length cost km kilometers kilometres miles meters metres "
    "distancekm duration traveltime minutes",
)
DISTANCE = Role("weight", (*_LENGTHS.usual, *WEIGHT.usual))
"""As a weight: distances, from a column of such a name or else from the weights' usual one."""

MEMBER = _role(
    "member",
    "node vertex person user actor author protein gene members nodes entity entities proteins "
    "genes name id",
)
GROUP = _role(
    "group",
    "community communities cluster clusters groups partition module complex circle affiliation "
    "movie film paper event modularityclass membership comm leiden louvain class category label",
)
NODE_ID = Role("id", ("id", *MEMBER.usual, "label"))
POINT_ID = Role("id", ("id", "", "unnamed0", "index", "node", "name", "cell", "barcode", "sample"))
CHOICE = _role("choice", "chosen nominee alter target to item")
_ROW_NUMBERS = ("", "unnamed0", "index", "id", "edgeid", "row")

# Words that head columns in the field's files, though they say nothing of a column's role.
_COLUMN_WORDS = _role(
    "column",
    "tf regulator regulated ligand receptor kinase substrate drug disease compound species host "
    "interactor partner symbol pathway term predator consumer resource plant pollinator employee "
    "manager student teacher advisor mentor member coauthor character speaker listener player "
    "team who whom caller callee buyer seller customer product company supplier importer exporter "
    "lender borrower donor country city airport station word tag hashtag page link first second "
    "left right payer payee amount price winner loser item album book track artist type kind "
    "relation interaction time timestamp date year rating distance",
)


DROPPING = "--drop-missing (drop_missing=True) leaves out such rows"
AS_DISTANCES = "which --distances (distances=True) turns into weights"

COUNTS = object()
"""As a weight: any values that the edges have, and otherwise 1 for each row."""


@dataclass(frozen=True)
class Wanted:
    """Two id columns and maybe a weight, each by name, by position, or None for the usual one.

    `weight` may also be False for none, or True or DISTANCE to insist on one.
    """

    first: Hashable | None = None
    second: Hashable | None = None
    weight: Hashable | None = False
    roles: tuple[Role, Role] = (SOURCE, TARGET)
    found: tuple[int, int] | None = None  # the places of the ids, once their values have shown them
    drops_blanks: bool = False  # whether a row that lacks an id is left out, and not refused
    is_one_kind: bool = False  # whether the user has said that the ends are, whatever their names

    @property
    def names(self) -> list[str]:
        asked = (self.first, self.second, self.weight)
        return [name for name in asked if isinstance(name, str) and not name.isdigit()]

    @property
    def placed(self) -> bool:
        """Whether the user has said where both ids are."""
        return self.first is not None and self.second is not None

    def usual_pair(self, names: Sequence[Hashable]) -> tuple[int, int] | None:
        first = self.roles[0].find(names)
        second = self.roles[1].find(names, [first])
        return None if first is None or second is None else (first, second)

    def choose(self, names: Sequence[Hashable], *, count_from: int | None = None) -> list[int]:
        """The places of the two id columns, and of the weights if there are any.

        `count_from` is the position of the first column, where columns may go by position.
        """
        places = [
            place_of(asked, names, count_from) if _is_column(asked) else None
            for asked in (self.first, self.second, self.weight)
        ]
        found = self.found or self.usual_pair(names) or numbered_pair(names) or (None, None)
        for side, role in enumerate(self.roles):
            if places[side] is None and found[side] not in places:
                places[side] = found[side]
            if places[side] is None and self.first != self.second:
                places[side] = role.find(names, places)
        if places[2] is None and self.weight is not False:
            places[2] = weight_role(self.weight).find(names, places)

        free = [place for place in range(len(names)) if place not in places]
        likely = [place for place in free if not is_bookkeeping(names[place])]
        is_triples = list(names) in (["", "", ""], [0, 1, 2])
        likely.sort(key=lambda place: place < (self.found or (0,))[0])  # weights follow the ids
        insists = (
            self.weight is True or self.weight is DISTANCE or (self.weight is COUNTS and is_triples)
        )
        missing = [side for side in range(2 + insists) if places[side] is None]
        spare = likely if len(likely) >= len(missing) else free
        if len(spare) < len(missing):
            purpose = "weights" if 2 in missing and len(names) >= 2 else "two ids in a row"
            raise InputError(
                f"with {counted(len(names), 'column')}, there is no room for {purpose}"
            )
        places = [spare.pop(0) if side in missing else place for side, place in enumerate(places)]
        chosen = [place for place in places if place is not None]
        if len(set(chosen)) < len(chosen):
            raise InputError("the id and weight options must name different columns")
        return chosen

    def weight_place(self, names: Sequence[Hashable], count_from: int | None) -> int | None:
        """That of the weights, if the user has named their column."""
        return place_of(self.weight, names, count_from) if _is_column(self.weight) else None

    def by_name(self, names: Sequence[Hashable]) -> "Wanted":
        """The same request for a frame read from a file, where positions count from 1."""
        first, second, weight = (
            names[place_of(asked, names, 1)] if _is_column(asked) else asked
            for asked in (self.first, self.second, self.weight)
        )
        return replace(self, first=first, second=second, weight=weight)

    def notes(self, names: Sequence[Hashable], chosen: Sequence[int]) -> list[str]:
        """What `choose` assumed, and the columns that it left out."""
        labels = [shown(name) if name else str(place + 1) for place, name in enumerate(names)]
        notes = []
        if list(chosen[:2]) != [0, 1] and not self.placed:
            notes.append(f"ids from columns {labels[chosen[0]]} and {labels[chosen[1]]}")
        if len(chosen) > 2:
            notes.append(f"weights from column {labels[chosen[2]]}")
        if unused := [label for place, label in enumerate(labels) if place not in chosen]:
            listed = ", ".join(unused[:4]) + (", ..." if len(unused) > 4 else "")
            notes.append(f"{'columns' if len(unused) > 1 else 'column'} {listed} unused")
        others = [name for place, name in enumerate(names) if place not in chosen[:2]]
        return notes + (offer_of_distances(others) if self.weight is not DISTANCE else [])


def on_blanks(count: int) -> list[str]:
    return [f"{counted(count, 'row')} with a blank end dropped"] * (count > 0)


def weight_role(asked: Hashable | None) -> Role:
    return DISTANCE if asked is DISTANCE else WEIGHT


def offer_of_distances(names: Sequence[Hashable]) -> list[str]:
    """A note, if one of these columns or attributes is named as distances are."""
    for name in names:
        if _LENGTHS.rank(name) is not None or "distance" in _plain(name):
            return [f"{shown(name)} may hold distances, {AS_DISTANCES}"]
    return []


def numbered_pair(names: Sequence[Hashable]) -> tuple[int, int] | None:
    """Two names that differ in a mark alone, as "protein1" and "protein2"."""
    plain = {_plain(name): place for place, name in reversed(list(enumerate(names)))}
    for name, place in sorted(plain.items(), key=lambda item: item[1]):
        for mark, next_mark in ("12", "ab", "01", "ij", "xy", "uv"):
            match = re.fullmatch(rf"(\D{{2,}}){mark}(id|name)?", name)
            if match and (other := f"{match[1]}{next_mark}{match[2] or ''}") in plain:
                return place, plain[other]
    return None


def is_column_word(name: str) -> bool:
    """Whether a name is one that columns often have, such as "Gene symbol" or "target_id"."""
    roles = (SOURCE, TARGET, WEIGHT, MEMBER, GROUP, _COLUMN_WORDS)
    return not any(map(str.isdigit, name)) and any(
        word in role.usual for role in roles for word in words_of(name) if len(word) > 1
    )


def words_of(name: Hashable) -> list[str]:
    """As in "user" and "id" for "userID"."""
    name = re.sub(r"(?<=\w):(token|float)(_seq)?$", "", str(name))  # RecBole's types
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)]


def is_among(asked: str, names: Sequence[Hashable]) -> bool:
    return asked in names or _plain(asked) in map(_plain, names)


def _is_column(asked: Hashable | None) -> bool:
    return not (asked is None or asked is COUNTS or isinstance(asked, bool | Role))


def place_of(asked: Hashable, names: Sequence[Hashable], count_from: int | None) -> int:
    if asked in names:
        return names.index(asked)
    if isinstance(asked, str) and _plain(asked) and is_among(asked, names):
        return list(map(_plain, names)).index(_plain(asked))
    if count_from is not None and str(asked).isdecimal():
        if 0 <= (place := int(str(asked)) - count_from) < len(names):
            return place
        raise InputError(f"there is no column {asked}: the {len(names)} count from {count_from}")
    if any(name != "" for name in names):
        raise InputError(f"there is no column {shown(asked)}, only {shown(list(names))}")
    raise InputError(
        f"there is no header, so no column {shown(asked)}. Give its position, as in "
        f"{option('weight')} 3"
    )


@lru_cache(1024)
def _plain_and_stem(name: str) -> tuple[str, str]:
    plain = _plain(name)
    stem = re.sub(
        r"^(node|vertex|id)|(node|vertex|user)?(ids?|name|label|index|number)?$", "", plain
    )
    return plain, stem


def _plain(name: Hashable) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


def is_bookkeeping(name: Hashable) -> bool:
    return _plain(name) in _ROW_NUMBERS or WEIGHT.rank(name) == 0
