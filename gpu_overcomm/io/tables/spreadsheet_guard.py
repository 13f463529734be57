"""Keeps a spreadsheet from running an id as a formula, in a way that can be undone.

An id that already has apostrophes before such a character gains one too, so removing one is exact.
"""

from typing import Any

import pyarrow.compute as pc

from gpu_overcomm.wording import counted

_FORMULA = r"'*[=+\-@\t\r]"


def guard(text: Any) -> tuple[Any, int]:
    """Arrow text with an apostrophe before each formula, and how many distinct ids that changed."""
    formulas = text.filter(pc.match_substring_regex(text, f"^{_FORMULA}"))
    if len(formulas) == 0:
        return text, 0
    return pc.replace_substring_regex(text, f"(?s)^({_FORMULA}.*)$", r"'\1"), len(
        pc.unique(formulas)
    )


def unguard(text: Any) -> Any:
    return pc.replace_substring_regex(text, f"(?s)^'({_FORMULA}.*)$", r"\1")


def guard_note(n_guarded: int) -> list[str]:
    note = (
        f"{counted(n_guarded, 'id')} that a spreadsheet would run as a formula got a leading "
        "apostrophe; --no-guard-formulas (guard_formulas=False) turns that off"
    )
    return [note] if n_guarded else []
