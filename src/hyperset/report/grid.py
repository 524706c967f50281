"""Terminal tables whose cells are always plain text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hyperset.report.text import plain

Cell = str | list[str]  # one line, or several


@dataclass(frozen=True)
class Column:
    title: Cell
    justify: Literal["left", "right"] = "left"
    style: str = ""
    width: int | None = None
    ratio: int | None = None  # its share of the width that the other columns leave


def print_line(console: Console, line: str, style: str = "") -> None:
    """Unwrapped, so that a path or a command can be copied."""
    console.print(Text(plain(line, console.encoding), style=style), soft_wrap=True)


def print_grid(
    console: Console, columns: Sequence[Column], rows: Iterable[Sequence[Cell]], *, header: bool = True
) -> None:
    def as_text(cell: Cell) -> Text:
        lines = [cell] if isinstance(cell, str) else cell
        return Text("\n".join(plain(line, console.encoding) for line in lines))

    table = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
        show_header=header,
        expand=any(column.ratio for column in columns),
    )
    for column in columns:
        # Folding loses nothing, and rich's ellipsis is a character that not every terminal has.
        table.add_column(
            as_text(column.title),
            justify=column.justify,
            style=column.style,
            width=column.width,
            ratio=column.ratio,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*map(as_text, row))
    console.print(table)
