"""What all workbooks share: which sheet holds the sets, how a code is shown, and their faults."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hyperset.core.errors import HypersetError
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.layout.column_names import folded
from hyperset.io.wording import listed

_ABOUT_THE_DATA = ("readme", "notes", "about", "info", "instructions", "legend", "metadata", "cover")


class SeveralTablesError(HypersetError):
    """A query could put them together."""


def chosen_sheet(file: SourceFile, titles: list[str], shows_data: Callable[[str], bool]) -> str:
    request = file.request
    by_name = {title.strip().casefold(): title for title in titles}
    given, hinted = request.settings.sheet, request.hints and request.hints.sheet
    if given is not None:
        if given.strip().casefold() not in by_name:
            raise HypersetError(f"{file.path} has no sheet {given!r}. Its sheets are {listed(titles)}.")
        return by_name[given.strip().casefold()]
    filled = list(filter(shows_data, titles))
    filled = [title for title in filled if folded(title) not in _ABOUT_THE_DATA] or filled
    if len(filled) > 1 and hinted and request.is_update and hinted.strip().casefold() in by_name:
        return by_name[hinted.strip().casefold()]
    if len(filled) > 1:
        advice = request.advice("sheet", filled[0], "Keep only one.")
        raise SeveralTablesError(
            f"{file.path} has several sheets ({listed(titles)}): which one is meant? {advice}"
        )
    return (filled or titles)[0]


@contextmanager
def reading_workbook(file: SourceFile) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except (HypersetError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parsers let anything through, and a panic in Rust is no Exception
        raise HypersetError(
            f"{file.path} is damaged, has a password, or is no workbook. Save it as xlsx or CSV."
        ) from error


def zero_padded(number: int, number_format: str) -> str:
    """The number 7 with the format 000 is the 007 that the user sees."""
    if set(number_format) != {"0"}:
        return str(number)
    return str(number).zfill(len(number_format) + (number < 0))  # `zfill` counts the sign
