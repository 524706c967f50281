"""The Hypergraph Interchange Format (Coll et al., 2025). Directions and weights are not used."""

from decimal import Decimal
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.objects import Number
from hyperset.io.table import Table, cell_of
from hyperset.io.wording import counted, shown

# What is read of each part's entries. Only `attrs` may be absent.
_FIELDS = {"incidences": ("edge", "node"), "nodes": ("node",), "edges": ("edge", "attrs")}


def is_hif(document: Any) -> bool:
    return isinstance(document, dict) and (
        not document or "incidences" in document or "network-type" in document
    )


def read_hif(document: Any, name: str) -> Table:
    """One row for each edge; its attributes are further columns, for labels and times."""
    if fault := _fault(document):
        raise HypersetError(f"{name} is not valid HIF: {fault}.")

    members: dict[str, list[str]] = {}
    for incidence in document["incidences"]:
        members.setdefault(_name(incidence["edge"]), []).append(_name(incidence["node"]))
    attributes = {_name(edge["edge"]): edge.get("attrs", {}) for edge in document.get("edges", ())}
    fields = list(dict.fromkeys(key for attrs in attributes.values() for key in attrs))
    fields = [field for field in fields if field.casefold() not in ("edge", "nodes")]

    def row_of(edge: str) -> list[str]:
        return [
            edge,
            cell_of(members.get(edge, [])),
            *map(cell_of, map(attributes.get(edge, {}).get, fields)),
        ]

    rows = map(row_of, members | attributes)
    notes = ["HIF"]
    if document.get("network-type") == "directed":
        notes.append("directions ignored")
    isolated = {_name(node["node"]) for node in document.get("nodes", ())}.difference(*members.values())
    if isolated:
        notes.append(f"{counted(len(isolated), 'listed node')} in no edge left out")
    columns = ["edge", "nodes", *fields]
    return Table(name, rows, columns, None, notes, "edge", layout="list", key=("edge",), item="nodes")


def _name(identifier: str) -> str:
    """The numbers 1 and 1.0 are one id."""
    is_odd = isinstance(identifier, Number) and not identifier.isdecimal()
    return str(int(Decimal(identifier))) if is_odd else str(identifier)


def _fault(document: Any) -> str | None:
    if not isinstance(document, dict) or "incidences" not in document:
        return "the file lacks the field 'incidences'"
    for part, fields in _FIELDS.items():
        if not isinstance(entries := document.get(part, []), list):
            return f"the file has the {part} {shown(entries)}, which must be a list"
        for number, entry in enumerate(entries, 1):
            if fault := _fault_of_entry(entry, fields):
                return f"entry {number} of {part} {fault}"
    return None


def _fault_of_entry(entry: Any, fields: tuple[str, ...]) -> str | None:
    if not isinstance(entry, dict):
        return f"is {shown(entry)}, and must be an object"
    for field in fields:
        value = entry.get(field, {})
        if field == "attrs":
            if not isinstance(value, dict):
                return f"has the attrs {shown(value)}, which must be an object"
        elif field not in entry:
            return f"lacks the field {field!r}"
        elif not (float(value).is_integer() if isinstance(value, Number) else isinstance(value, str)):
            return f"has the {field} {shown(value)}, which must be text or a whole number"
    return None
