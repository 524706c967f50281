"""The Hypergraph Interchange Format (Coll et al., 2025). Directions and weights are checked but not used."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.json_values import Number
from hyperset.io.table import Table, cell_of
from hyperset.io.wording import counted, shown

Rule = tuple[Callable[[Any], bool], str]  # the test of a value, and what it asks for


def _is_id(value: Any) -> bool:
    return float(value).is_integer() if isinstance(value, Number) else isinstance(value, str)


def _name(identifier: str) -> str:
    """The numbers 1 and 1.0 are one id."""
    is_odd = isinstance(identifier, Number) and not identifier.isdecimal()
    return str(int(Decimal(identifier))) if is_odd else str(identifier)


def _one_of(*choices: str) -> Rule:
    return (lambda value: value in choices), " or ".join(choices)


_ID: Rule = _is_id, "text or a whole number"
_OBJECT: Rule = (lambda value: isinstance(value, dict)), "an object"
_LIST: Rule = (lambda value: isinstance(value, list)), "a list"
_EXTRAS: dict[str, Rule] = {"weight": (lambda value: isinstance(value, Number), "a number"), "attrs": _OBJECT}
_RECORDS: dict[str, dict[str, Rule]] = {
    "incidences": {"edge": _ID, "node": _ID, "direction": _one_of("head", "tail"), **_EXTRAS},
    "nodes": {"node": _ID, **_EXTRAS},
    "edges": {"edge": _ID, **_EXTRAS},
}
_DOCUMENT: dict[str, Rule] = {
    "network-type": _one_of("undirected", "directed", "asc"),
    "metadata": _OBJECT,
    **dict.fromkeys(_RECORDS, _LIST),
}
_REQUIRED = ("incidences", "edge", "node")  # wherever they are allowed


def is_hif(document: Any) -> bool:
    return isinstance(document, dict) and (
        not document or "incidences" in document or "network-type" in document
    )


def read_hif(document: Any, name: str) -> Table:
    """One row for each edge; its attributes are further columns, for labels and times."""
    _check(document, _DOCUMENT, name, "the file")
    for part, rules in _RECORDS.items():
        for number, record in enumerate(document.get(part, ()), 1):
            _check(record, rules, name, f"entry {number} of {part}")

    members: dict[str, list[str]] = {}
    for incidence in document["incidences"]:
        members.setdefault(_name(incidence["edge"]), []).append(_name(incidence["node"]))
    attributes = {_name(edge["edge"]): edge.get("attrs", {}) for edge in document.get("edges", ())}
    fields = list(dict.fromkeys(key for attrs in attributes.values() for key in attrs))
    fields = [field for field in fields if field.casefold() not in ("edge", "nodes")]
    rows = (
        [
            edge,
            cell_of(members.get(edge, [])),
            *(cell_of(attributes.get(edge, {}).get(key)) for key in fields),
        ]
        for edge in {**members, **attributes}
    )

    notes = ["HIF"]
    if document.get("network-type") == "directed":
        notes.append("directions ignored")
    isolated = {_name(node["node"]) for node in document.get("nodes", ())}.difference(*members.values())
    if isolated:
        notes.append(f"{counted(len(isolated), 'listed node')} in no edge left out")
    columns = ["edge", "nodes", *fields]
    return Table(name, rows, columns, None, notes, "edge", layout="list", key=("edge",), item="nodes")


def _check(record: Any, rules: dict[str, Rule], name: str, where: str) -> None:
    if reason := _fault(record, rules):
        raise HypersetError(f"{name} is not valid HIF: {where} {reason}.")


def _fault(record: Any, rules: dict[str, Rule]) -> str | None:
    if not isinstance(record, dict):
        return f"is {shown(record)}, and must be an object"
    for field in _REQUIRED:
        if field in rules and field not in record:
            return f"lacks the field {field!r}"
    for field, value in record.items():
        if field not in rules:
            return f"has the field {shown(field)}; only {', '.join(rules)} are allowed"
        fits, expected = rules[field]
        if not fits(value):
            return f"has the {field} {shown(value)}, which must be {expected}"
    return None
