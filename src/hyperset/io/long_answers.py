"""Answers as a long table, with a row for each suggestion: for a DataFrame, and for Parquet."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.columns import batches
from hyperset.io.wording import shown

Answer = Mapping[str, Any]
_ALWAYS = ("key", "owner", "rank", "vertex", "score")
_LISTS = ("suggestions", "missing", "misplaced")
_ROWS_AT_ONCE = 65_536


def to_frame(answers: Iterable[Answer]) -> Any:
    """A pandas DataFrame with a row for each suggestion: `key`, `owner`, `rank`, `vertex` and `score`.

    `question` is the answer's place among the `answers`. `title` and `reasons` are there if any suggestion
    has them. A check gives a row for each suspect, with its `kind` and the set's `alert`. A scored or
    discovered set gives one row, with `set`.
    """
    try:
        import pandas  # noqa: F401
    except ImportError as error:
        raise HypersetError("to_frame gives a pandas DataFrame: pip install pandas.") from error
    return long_table([answers] if isinstance(answers, Mapping) else answers).to_pandas()


def long_table(answers: Iterable[Answer]) -> Any:
    """A pyarrow Table. Beside the usual columns, it has only those that some row fills."""
    import pyarrow as pa

    text, texts = pa.string(), pa.list_(pa.string())
    types = {"key": text, "owner": text, "rank": pa.int64(), "vertex": text, "score": pa.float64()}
    types |= {"title": text, "reasons": texts, "kind": text, "alert": pa.bool_(), "set": texts}
    types |= {"label": pa.bool_(), "class": text, "question": pa.int64()}
    schema = pa.schema(types)
    chunks = batches(_rows(answers), _ROWS_AT_ONCE)
    table = pa.Table.from_batches([pa.RecordBatch.from_pylist(chunk, schema) for chunk in chunks], schema)
    return table.select([name for name in types if name in _ALWAYS or table[name].null_count < len(table)])


def _rows(answers: Iterable[Answer]) -> Iterator[dict[str, Any]]:
    for number, answer in enumerate(answers):
        if not isinstance(answer, Mapping) or not any(field in answer for field in (*_LISTS, "score")):
            raise HypersetError(
                f"{shown(answer)} is no answer. Give the list that a model's method returned."
            )
        key = answer.get("key")
        key = " ".join(key.values()) if isinstance(key, Mapping) else key
        shared = _encodable({"key": key, "owner": answer.get("owner")}) | {"question": number}
        if "score" in answer:
            yield shared | _encodable(
                {field: answer.get(field) for field in ("set", "score", "label", "class")}
            )
            continue
        for field in _LISTS:
            about = {} if field == "suggestions" else {"kind": field, "alert": answer.get("alert")}
            for rank, entry in enumerate(answer.get(field, ()), 1):
                yield shared | about | _encodable(entry) | {"rank": rank}


def _encodable(value: Any) -> Any:
    """Arrow refuses half of a surrogate pair, which a name from JSON may hold."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, Mapping):
        return {field: _encodable(item) for field, item in value.items()}
    return list(map(_encodable, value)) if isinstance(value, list) else value
