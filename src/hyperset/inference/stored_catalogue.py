"""A catalogue as the plain values of a model file, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.catalogue import KINDS, NUMERIC_KINDS, Attribute, Catalogue
from hyperset.core.events import Events
from hyperset.inference.checks import require, strings
from hyperset.settings.run import Settings


def plain_catalogue(catalogue: Catalogue) -> dict[str, Any]:
    columns = []
    for attribute in catalogue.attributes:
        column = {name: getattr(attribute, name) for name in ("name", "kind", "cells", "separator")}
        if attribute.numbers is not None:
            column["numbers"] = np.where(np.isnan(attribute.numbers), None, attribute.numbers).tolist()  # type: ignore[call-overload]
        columns.append(column)
    return {"id_column": catalogue.id_column, "ids": catalogue.ids, "columns": columns}


def checked_catalogue(plain: Any, events: Events, settings: Settings) -> Catalogue | None:
    """Raises as the functions of `checks` do."""
    is_learned = settings.model.catalogue
    if plain is None:
        require(not is_learned, "it lacks its catalogue")
        return None
    ids = strings(plain["ids"], "catalogue's ids")
    require(all(ids) and len(set(ids)) == len(ids), "its catalogue's ids are not distinct")
    require(not is_learned or set(events.names).issuperset(ids), "its catalogue has rows for no vertex")
    attributes = tuple(_checked_attribute(column, len(ids)) for column in plain["columns"])
    return Catalogue(strings([plain["id_column"]], "catalogue's columns")[0], ids, attributes, is_learned)


def _checked_attribute(column: Any, rows: int) -> Attribute:
    name, kind, separator = strings(
        [column[key] for key in ("name", "kind", "separator")], "catalogue's columns"
    )
    cells, numbers = strings(column["cells"], "catalogue's cells"), None
    require(kind in KINDS and len(cells) == rows, "its catalogue's columns do not fit its rows")
    if kind in NUMERIC_KINDS:
        numbers = np.array(column["numbers"], np.float64)
        require(numbers.shape == (rows,) and not np.isinf(numbers).any(), "its catalogue's numbers are wrong")
    return Attribute(name, kind, cells, numbers, separator)
