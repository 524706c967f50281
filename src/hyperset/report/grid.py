"""Terminal tables whose cells are always plain text, and whose names are never broken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import TextWrapper
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hyperset.report.text import plain

Cell = str | list[str]  # one line, or several

_GAP = 2  # characters between two columns


@dataclass(frozen=True)
class Column:
    title: Cell
    justify: Literal["left", "right"] = "left"
    style: str = ""
    width: int = 0  # at least
    ratio: int = 0  # its share of the width that the other columns leave


def print_line(console: Console, line: str, style: str = "") -> None:
    """Unwrapped, so that a path or a command can be copied."""
    console.print(Text(plain(line, console.encoding), style=style), soft_wrap=True)


def print_prose(console: Console, prose: str, style: str = "") -> None:
    """Wrapped between words."""
    console.print(Text(plain(prose, console.encoding), style=style))


def print_grid(
    console: Console, columns: Sequence[Column], rows: Iterable[Sequence[Cell]], *, header: bool = True
) -> None:
    """Where the longest words do not fit side by side, each row becomes a list of its cells."""

    def lines_of(cell: Cell) -> list[str]:
        return [plain(line, console.encoding) for line in ([cell] if isinstance(cell, str) else cell)]

    titles = [lines_of(column.title) for column in columns]
    body = [[lines_of(cell) for cell in row] for row in rows]
    contents = [[line for cell in cells for line in cell] for cells in zip(titles, *body, strict=True)]
    widths = _widths(columns, contents, console.width - _GAP * (len(columns) - 1))
    if widths is None:
        _print_as_lists(console, titles, body)
        return
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, show_header=header
    )
    for column, title, width in zip(columns, titles, widths, strict=True):
        # By default rich cuts a line of wide characters short, with an ellipsis that not every terminal has.
        heading = Text("\n".join(title))
        table.add_column(heading, justify=column.justify, style=column.style, width=width, overflow="fold")
    for row in body:
        table.add_row(*map(_with_hanging_indents, row, widths))
    console.print(table)


def _with_hanging_indents(lines: list[str], width: int) -> Text:
    """The rest of an indented line, such as a reason, stays under its start."""
    wrapper = TextWrapper(width, subsequent_indent=" " * 4, break_long_words=False, break_on_hyphens=False)
    return Text("\n".join(wrapper.fill(line) if line.startswith(" ") else line for line in lines))


def _widths(columns: Sequence[Column], contents: list[list[str]], room: int) -> list[int] | None:
    """`contents` has each column's lines. A column with a ratio follows them only for a long word."""
    least = [
        max([column.width, 1, *(cell_len(word) for line in lines for word in line.split())])
        for column, lines in zip(columns, contents, strict=True)
    ]
    if sum(least) > room:
        return None
    shared = room - sum(width for column, width in zip(columns, least, strict=True) if not column.ratio)
    ratios = sum(column.ratio for column in columns)
    widths = []
    for column, lines, narrowest in zip(columns, contents, least, strict=True):
        wanted = shared * column.ratio // ratios if column.ratio else max(map(cell_len, lines), default=0)
        widths.append(max(narrowest, min(wanted, room)))
    while sum(widths) > room:
        narrowable = (place for place, width in enumerate(widths) if width > least[place])
        widths[max(narrowable, key=widths.__getitem__)] -= 1
    return widths


def _print_as_lists(console: Console, titles: list[list[str]], body: list[list[list[str]]]) -> None:
    for row in body:
        for title, cell in zip(titles, row, strict=True):
            if lines := [line for line in cell if line]:
                console.print(Text.assemble((f"{' '.join(title)}: ", "bold"), "\n  ".join(lines)))
        console.print()
