"""GMT gene sets: a name, a description and the members, with tabs between."""

from collections.abc import Iterator

from hyperset.core.errors import HypersetError
from hyperset.io.formats.text import TextFile
from hyperset.io.table import LIST_MARK, Row, Table


def read_gmt(file: TextFile) -> Table:
    return Table(
        str(file.path),
        _rows(file),
        columns=["name", "description", "members"],
        notes=["GMT", *file.notes],
        row_word="line",
        layout="list",
        key=("name",),
        item="members",
    )


def _rows(file: TextFile) -> Iterator[Row]:
    for number, line in enumerate(file.lines(), 1):
        if not line.strip() or line.startswith("# "):
            yield []
            continue
        cells = [_unquoted(cell.strip()) for cell in line.split("\t")]
        if len(cells) < 2:
            raise HypersetError(
                f"{file.path}, line {number} has no tab. A GMT line is a name, a description and the "
                "members, with tabs between."
            )
        yield [cells[0], cells[1], LIST_MARK + LIST_MARK.join(cells[2:])]


def _unquoted(cell: str) -> str:
    """GMT has no quoting, but a spreadsheet adds it when it saves one."""
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
