"""A table of methods by datasets, as CSV, Markdown and LaTeX. Names stay text in each."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields

from hyperset.io.answers import defused
from hyperset.report.metrics import MISSING, decimal, lower_is_better, span, title_of
from hyperset.report.text import visible

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    # After the end of a row, these would be read as its options.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"\\{character}" for character in "&%$#_{}"},
}
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")  # within a word, _ is plain


@dataclass(frozen=True)
class Cell:
    method: str
    dataset: str
    metric: str
    mean: float
    sd: float | None  # over the runs, if there are several
    runs: int
    questions: int | None = None
    low: float | None = None  # of the 95% interval
    high: float | None = None
    difference: float | None = None  # from the reference
    p: float | None = None
    p_holm: float | None = None

    @property
    def shown(self) -> str:
        if self.sd is not None:
            return f"{decimal(self.mean)} ± {decimal(self.sd)}"
        if self.low is None:
            return decimal(self.mean)
        return f"{decimal(self.mean)} ({span(self.low, self.high)})"

    @property
    def shown_p(self) -> str:
        if self.p_holm is None:
            return MISSING
        return "<0.001" if self.p_holm < 0.001 else decimal(self.p_holm)


@dataclass(frozen=True)
class Comparison:
    methods: list[str]
    cells: list[Cell]
    against: str | None
    notes: list[str]

    @property
    def columns(self) -> dict[tuple[str, str], dict[str, Cell]]:
        """For each dataset and metric, each method's cell."""
        columns: dict[tuple[str, str], dict[str, Cell]] = {}
        for cell in self.cells:
            columns.setdefault((cell.dataset, cell.metric), {})[cell.method] = cell
        return columns

    @property
    def titles(self) -> list[str]:
        has_one_metric, titles = len({cell.metric for cell in self.cells}) == 1, ["Method"]
        for dataset, metric in self.columns:
            titles.append(dataset if has_one_metric else f"{dataset}: {title_of(metric)}")
            titles += [] if self.against is None else ["p"]
        return titles

    @property
    def rows(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is the best of its column."""
        rows = [[(method, False)] for method in self.methods]
        for (_, metric), cells in self.columns.items():
            best = (min if lower_is_better(metric) else max)(cell.mean for cell in cells.values())
            for method, row in zip(self.methods, rows, strict=True):
                cell = cells.get(method)
                row.append((cell.shown, cell.mean == best) if cell else (MISSING, False))
                row += [] if self.against is None else [(cell.shown_p if cell else MISSING, False)]
        return rows

    @property
    def caption(self) -> str:
        metrics = list(dict.fromkeys(cell.metric for cell in self.cells))
        parts = [f"{title_of(m)} ({'lower' if lower_is_better(m) else 'higher'} is better)." for m in metrics]
        if runs := sorted({cell.runs for cell in self.cells if cell.runs > 1}):
            parts.append(f"Mean ± standard deviation over {' or '.join(map(str, runs))} folds or runs.")
        if any(cell.runs == 1 and cell.low is not None for cell in self.cells):
            parts.append("A single run has its 95% interval.")
        if self.against is not None:
            parts.append(
                f"p is from a paired test against {self.against}, with Holm's correction in each column."
            )
        return " ".join([*parts, *self.notes])


def as_records(comparison: Comparison) -> tuple[list[str], list[list[object]]]:
    """Column names, and a row of plain values for each cell."""
    names = [*(field.name for field in fields(Cell)), "against"]
    return names, [[*astuple(cell), comparison.against] for cell in comparison.cells]


def as_csv(comparison: Comparison) -> str:
    (names, rows), text = as_records(comparison), io.StringIO()
    safe = ([defused(value) if isinstance(value, str) else value for value in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([names, *safe])
    return text.getvalue()


def as_markdown(comparison: Comparison) -> str:
    def escaped(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", visible(text))

    titles, *rows = _marked_up(comparison, escaped, bold="**%s**")
    lines = (f"| {' | '.join(row)} |" for row in (titles, ["---", *["---:"] * (len(titles) - 1)], *rows))
    return "\n".join([*lines, "", escaped(comparison.caption), ""])


def as_latex(comparison: Comparison) -> str:
    """It needs no package."""

    def escaped(text: str) -> str:
        return visible(text).translate(str.maketrans(_LATEX))

    titles, *rows = (" & ".join(row) + r" \\" for row in _marked_up(comparison, escaped, bold=r"\textbf{%s}"))
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escaped(comparison.caption)}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(comparison.titles) - 1)}}}",
        *(r"\hline", titles, r"\hline", *rows, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _marked_up(comparison: Comparison, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    """The titles, then the rows."""
    rows = [[(title, False) for title in comparison.titles], *comparison.rows]
    return [[bold % escaped(text) if is_best else escaped(text) for text, is_best in row] for row in rows]
