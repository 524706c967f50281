"""Open any source as one table: a file, data in memory, a repository, or several tables under a query."""

import os

from hyperset.io.formats.choose import open_table
from hyperset.io.formats.sheets import SeveralTablesError
from hyperset.io.formats.stream import existing
from hyperset.io.git.commits import is_repository, read_repository
from hyperset.io.request import Request
from hyperset.io.table import Table


def open_source(source: object, request: Request) -> Table:
    if request.settings.query is not None:
        from hyperset.io.query.run import read_query

        return read_query(source, request)
    if not isinstance(source, str | os.PathLike) or not (folder := existing(source)).is_dir():
        return open_table(source, request)
    if is_repository(folder):
        return read_repository(folder, request)
    raise SeveralTablesError(f"{folder} is a folder. Give the path of a file, or a query over its tables.")
