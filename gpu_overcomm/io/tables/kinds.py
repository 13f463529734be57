"""What kind of thing a column's name says that it holds, such as users or films."""

from collections.abc import Hashable

from gpu_overcomm.io.tables.columns import TARGET, words_of

_THINGS = (
    "user person customer client member author actor student patient doctor teacher reader player "
    "voter visitor reviewer listener shopper donor director employee account investor developer "
    "movie film item product book isbn asin sku album song track artist playlist game anime video "
    "recipe joke tag hashtag keyword word term topic skill paper article document doc post thread "
    "page question venue journal conference event group club team course school company business "
    "merchant store shop hotel restaurant place poi order basket invoice transaction session bill "
    "project repo category genre brand ingredient gene protein drug disease compound pathway "
    "species site plant pollinator host device"
)
_NOUNS = frozenset(_THINGS.split())
# Each names another of the same kind, by its relation to the first.
_RELATIVES = (
    "manager boss supervisor parent child friend follower followee following partner opponent "
    "spouse mentor advisor referrer other related similar next previous prev reply source target "
    "from to src dst tf regulator cited citing reference coauthor neighbor neighbour contact peer"
)
_MARKS = ("id", "ids", "idx", "index", "no", "num", "number", "name", "code", "key", "title")


def stem_of(name: Hashable) -> list[str]:
    """Its words, without those that only say that these are ids."""
    words = [word for word in words_of(name) if word not in _MARKS]
    return [
        word.removesuffix("id") if word.removesuffix("id") in _NOUNS else word for word in words
    ]


def kind_of(name: Hashable) -> str | None:
    """The noun that a name ends in, if it is a known one."""
    last = "".join(stem_of(name)[-1:])
    return next((each for each in (last, last.removesuffix("s")) if each in _NOUNS), None)


def are_two_kinds(first: Hashable, second: Hashable) -> bool | None:
    """Whether two columns' names are of different things. None if they may or may not be."""
    stems, kinds = (stem_of(first), stem_of(second)), (kind_of(first), kind_of(second))
    words = {*stems[0], *stems[1]}
    if not all(stems) or words & set(_RELATIVES.split()) or TARGET.rank(second) is not None:
        return False
    if all(kinds):
        return kinds[0] != kinds[1]
    are_marked = all(
        stem != words_of(name) for stem, name in zip(stems, (first, second), strict=True)
    )
    return None if (any(kinds) or are_marked) and set(stems[0]).isdisjoint(stems[1]) else False
