"""Held-out examples as rows of text, for the terminal and for W&B."""

from typing import Any

from hyperset.report.metrics import decimal
from hyperset.report.text import listed, shortened


def pick_examples(examples: list[dict[str, Any]], *, good: int, bad: int) -> list[dict[str, Any]]:
    """The first few good ones, then the first few bad ones."""
    return [e for e in examples if e["good"]][:good] + [e for e in examples if not e["good"]][:bad]


def example_table(
    examples: list[dict[str, Any]], *, name_limit: int | None = None, text_limit: int | None = None
) -> tuple[list[str], list[list[str]]]:
    """Column titles, and one row for each example."""
    rows = [_context(example, text_limit) | _cells(example, name_limit) for example in examples]
    used = dict.fromkeys(title for row in rows for title in row)
    titles = [
        title for title in dict.fromkeys(["Answer", "Owner", "Text", "Context", *used]) if title in used
    ]
    return titles, [[row.get(title, "") for title in titles] for row in rows]


def _context(example: dict[str, Any], text_limit: int | None) -> dict[str, str]:
    cells = {"Owner": example.get("owner"), "Text": shortened(example.get("text") or "", text_limit)}
    cells["Context"] = listed(f"{column}: {value}" for column, value in example.get("context", {}).items())
    return {title: str(cell) for title, cell in cells.items() if cell not in (None, "")}


def _cells(example: dict[str, Any], name_limit: int | None) -> dict[str, str]:
    members = listed(example["set"], name_limit) or "(nothing)"
    if "missing" in example:
        cells = {
            "Given": members,
            "Hidden": listed(example["missing"], name_limit),
            "Added": listed(example["added"], name_limit) or "(nothing)",
        }
    elif "class" in example:
        cells = {"Set": members, "Class": str(example["class"]), "Predicted": str(example["predicted"])}
    else:
        truth = "real" if example["real"] else "false"
        cells = {"Set": members, "Truth": truth, "Score": decimal(example["score"])}
    return {"Answer": "good" if example["good"] else "bad", **cells}
