"""An amount that is attached to a name, as in `2 x Latte`, `figs=3` or `GENE,0.06`, is no part of it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hyperset.core.sets import Sets
from hyperset.io.layout.column_names import name_field, names_a_quantity

_COUNT = r"(?P<amount>-?(?:0|[1-9]\d{0,2})(?:\.\d+)?)"  # a year or a code is no count
_WEIGHT = r"(?P<amount>-?(?:0|[1-9]\d{0,2})(?:\.\d+)?(?:[eE]-?\d+)?)"
_NAME = r"(?P<name>\S.*?)"
_TIMES = "[xX\u00d7*]"
_FIELD = re.compile(r"\s*([\w ]+?)\s*[:=]\s*(.*?)\s*")
_SAMPLE = 5000  # names
_LONGEST = 2000  # characters
Split = tuple[str, float]  # the name, and the amount


@dataclass(frozen=True)
class Form:
    split: Callable[[str], Split | None]
    least_share: float  # of all members: a form that plain names also have must be common
    is_quantity: bool = True  # otherwise a weight, which may be zero or less
    is_plain: bool = False  # no name is written so, if most are


def _pattern(*patterns: str) -> Callable[[str], Split | None]:
    compiled = list(map(re.compile, patterns))

    def split(name: str) -> Split | None:
        match = next(filter(None, (pattern.fullmatch(name) for pattern in compiled)), None)
        return match and (match["name"], float(match["amount"]))

    return lambda name: split(name) if len(name) < _LONGEST else None


def _fields(text: str) -> Split | None:
    """`name:Clay Vase|quantity:1|total:12.00`"""
    parts = re.split(r"\|" if "|" in text else r"[;,](?= ?[\w ]+[:=])", text) if len(text) < _LONGEST else []
    fields = {match[1]: match[2] for match in map(_FIELD.fullmatch, parts) if match}
    field = name_field(list(fields)) if len(fields) > 1 else None
    if field is None or not fields[field]:
        return None
    amounts = [
        value for key, value in fields.items() if names_a_quantity(key) and re.fullmatch(_COUNT, value)
    ]
    return fields[field], float(amounts[0]) if amounts else 1


FORMS = (
    Form(_fields, 0.5, is_plain=True),
    Form(_pattern(rf"{_COUNT}(?: ?{_TIMES} | ?\u00d7){_NAME}"), 0.01, is_plain=True),
    Form(
        _pattern(
            rf"{_NAME}(?: {_TIMES} ?|\u00d7|\*){_COUNT}",
            rf"{_NAME} ?[(\[]?(?:(?<=[(\[])[xX\u00d7] ?|(?<=[(\[ ])(?i:qty|quantity)[:=]? ?){_COUNT}[)\]]?",
            rf"{_NAME} [(\[]?{_COUNT} ?(?:[x\u00d7]|pcs)[)\]]?",
        ),
        0.01,
        is_plain=True,
    ),
    Form(_pattern(rf"{_NAME} ?[(\[]{_COUNT}[)\]]"), 0.1),
    Form(_pattern(rf"{_NAME} ?= ?{_WEIGHT}"), 0.05),
    Form(_pattern(rf"{_NAME} ?: ?{_WEIGHT}"), 0.5),
    Form(_pattern(rf"{_NAME} ?[,;|] ?{_WEIGHT}"), 0.5, is_quantity=False),
    Form(_pattern(rf"{_COUNT} (?P<name>[^\W\d].*)"), 0.5),
)


def form_of(names: Sequence[str], sets: Sets, insist: bool) -> Form | None:
    """The form in which these names carry amounts, if they do. With `insist`, the commonest form."""
    sample = [name for name in names[:_SAMPLE] if not name.isdecimal() and re.search(r"[\d:=]", name)]
    uses = np.bincount(sets.members, minlength=len(names))
    best, best_share = None, 0.0
    for form in FORMS:
        if not any(map(form.split, sample)):
            continue
        splits = {vertex: found for vertex, found in enumerate(map(form.split, names)) if found}
        share = uses[list(splits)].sum() / len(sets.members)
        if not insist and share >= form.least_share and _is_evident(form, splits, names, sets, share):
            return form
        if insist and share > best_share:
            best, best_share = form, share
    return best


def _is_evident(form: Form, splits: dict[int, Split], names: Sequence[str], sets: Sets, share: float) -> bool:
    """The same name comes with different amounts, in different sets."""
    bare = [splits[vertex][0] if vertex in splits else name for vertex, name in enumerate(names)]
    spellings = Counter(bare)
    stems = {name for name, _ in splits.values()}
    merged = sum(spellings[name] > 1 for name in stems)
    if not (form.is_plain and share > 0.9 and len(stems) > 2) and (merged < 2 or merged * 4 < len(stems)):
        return False
    numbers = {name: number for number, name in enumerate(spellings)}
    stripped = np.array([numbers[name] for name in bare])[sets.members]
    before, after = (
        len(np.unique(sets.set_index * len(names) + members)) for members in (sets.members, stripped)
    )
    # `chr1:20` and `chr1:35` meet in one set, and every set has an `age=30` or an `age=40`.
    are_distinct = (before - after) > 0.1 * share * before
    are_attributes = not form.is_plain and after > 0.7 * len(sets) * len(spellings)
    return not are_distinct and not are_attributes
