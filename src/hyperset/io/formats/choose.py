"""The table of formats, and the choice among them: by a file's content, and by its name."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from hyperset.core.errors import HypersetError
from hyperset.io.formats import arff, arrow, gmt, hmetis, json_sets, spmf, sqlite, workbooks, xlsx
from hyperset.io.formats.delimited import is_orange, read_delimited, read_orange
from hyperset.io.formats.in_memory import read_in_memory
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import existing
from hyperset.io.git.commits import read_git_log
from hyperset.io.git.log_text import is_git_log
from hyperset.io.request import Request
from hyperset.io.table import Table

# Formats that are recognised and not read: how a file starts, what it is, and the way out.
_EXPORT = "Export the data as CSV"
_BIBLIOGRAPHY = "Export the records as CSV or tab-delimited text, and name the column of members"

# Matched against the bytes.
_BINARY_REFUSALS = {
    r"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it, and give one file or folder",
    r"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    r"Rar!\x1a": "a RAR archive. Unpack it",
    r"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
    r"\x04\x22\x4d\x18": "compressed with LZ4. Unpack it, or use gzip",
    r"PK\x03\x04": f"an office document, but no xlsx or ods workbook. {_EXPORT}",
    r"%PDF-": "a PDF. Export the data as CSV or xlsx",
    r"\{\\rtf": "rich text. Save it as plain text",
    r"(\xef\xbb\xbf)?<(\?xml|graphml|gexf)": "XML. Export the data as CSV, xlsx or JSON",
    r"(?i)(\xef\xbb\xbf)?<(!doctype|html[ >]\s*[<a-z]+[=:e])": "a web page. Download the raw file",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file with git lfs pull",
    r"\0\x01\0\0Standard (Jet|ACE)": "an Access database. Export the table as CSV",
    r"ARROW1\0|FEA1\0": "an Arrow or Feather file. Save it as Parquet, or give the table to hyperset.fit",
    r"Obj\x01": f"an Avro file. {_EXPORT} or Parquet",
    r"\x89HDF": f"an HDF5 file. {_EXPORT} or Parquet",
    r"\x93NUMPY": f"a NumPy array. {_EXPORT}, or give the array to hyperset.fit",
    r"\x80[\x02-\x05][\x95\]}(c]": f"a Python pickle, which could run code. {_EXPORT} or JSON",
    r"RD[XA][23]\n|X\n\0\0\0": f"R data. {_EXPORT} with write.csv",
    r"MATLAB \d": f"a MATLAB file. {_EXPORT}",
    r"\$FL[23]@": f"an SPSS file. {_EXPORT}",
    r"<stata_dta>": f"a Stata file. {_EXPORT}",
    r"\0{12}\xc2\xea\x81\x60": f"a SAS file. {_EXPORT}",
}

# Matched against the first lines of text.
_TEXT_REFUSALS = {
    r"%%?MatrixMarket": (
        "a Matrix Market file, whose sets could be its rows or its columns. Load it with scipy.io.mmread, "
        "and give hyperset.fit the matrix with one row for each set"
    ),
    r"FN .*\nVR \d|PT [A-Z]\nA[UF] ": (
        "a Web of Science export in plain text. Export the records as a tab-delimited file, "
        "and name the column of members, such as AU or DE"
    ),
    r"(.*\n){0,6}TY  - \w+\s*\n": f"a RIS bibliography. {_BIBLIOGRAPHY}",
    r"PMID- ?\d+\s*\n": f"a PubMed (MEDLINE) export. {_BIBLIOGRAPHY}",
    r"%0 [A-Z].*\n%\w ": f"an EndNote export. {_BIBLIOGRAPHY}",
    r"(.*\n){0,8}@\w+ ?\{.*,\s*\w+\s*=": f"a BibTeX bibliography. {_BIBLIOGRAPHY}",
    r"(?i)((--|/\*|SET |PRAGMA|BEGIN|DROP |USE ).*\n|\n)*(CREATE TABLE|INSERT INTO) \S+ ?(\(|VALUES|\n)": (
        "an SQL dump. Load it, and export the table as CSV"
    ),
    r"(?i)(%.*\n|\*network.*\n)*\*vertices +\d": f"a Pajek network. {_EXPORT}, with one set a line",
    r"(.*\n){0,3}graph\s*\[\s*\n": f"a GML graph. {_EXPORT}, with one set a line",
    r"(?i)<table[ >].*\n?\s*<(tr|thead|tbody)": f"a table in HTML. {_EXPORT} or xlsx",
    r"format-version: \d": f"an OBO ontology. {_EXPORT} or GMT",
    r"(?m)(^[@#%].*\n|^\n)*^(<\d+> )?\d+( \d+)* -1 .*-2 *$": (
        "an SPMF sequence database, which has several sets a line. Put each set on a line of its own"
    ),
}


@dataclass(frozen=True)
class Format:
    read: Callable[[SourceFile], Table]
    is_content: Callable[[SourceFile], bool]
    suffixes: tuple[str, ...] = ()  # that settle it, whatever the content


# Known by their first bytes.
_BINARY = (
    Format(xlsx.read_xlsx, xlsx.is_xlsx),
    Format(workbooks.read_workbook, workbooks.is_workbook),
    Format(arrow.read_parquet, arrow.is_parquet),
    Format(sqlite.read_sqlite, sqlite.is_sqlite),
)
_JSON = Format(json_sets.read_json, json_sets.starts_as_json, (".json", ".jsonl", ".ndjson", ".hif"))
# These could also be read as delimited text, which `layout=lines` asks for.
_TEXT = (
    Format(read_git_log, is_git_log),
    Format(arff.read_arff, arff.is_arff, (".arff",)),
    Format(spmf.read_spmf, spmf.is_spmf, (".spmf",)),
    Format(hmetis.read_hmetis, hmetis.is_hmetis, (".hgr", ".hmetis")),
    Format(read_orange, is_orange),
    Format(gmt.read_gmx, gmt.is_gmx, (".gmx",)),
    Format(gmt.read_gmt, gmt.is_gmt, (".gmt",)),
)


def open_table(source: object, request: Request) -> Table:
    if isinstance(source, str | os.PathLike):
        file = SourceFile(existing(source), request)
        table = _reader(file)(file)
        table.notes += file.notes
        return table
    return read_in_memory(source, request)


def _reader(file: SourceFile) -> Callable[[SourceFile], Table]:
    settings = file.request.settings
    for known in _BINARY:
        if known.is_content(file):
            return known.read
    _refuse(file, _BINARY_REFUSALS, file.head.lstrip().decode("latin-1"))
    if file.suffix in _JSON.suffixes or (settings.delimiter is None and _JSON.is_content(file)):
        return _JSON.read
    if file.request.reads_plainly:
        return gmt.read_gmt if file.suffix == ".gmt" else read_delimited
    if settings.layout == "lines":
        return read_delimited
    if re.search(r"-(nverts|simplices)\.txt$", file.name):
        raise HypersetError(f"{file.path} is one of ScHoLP's files, which go together. Give their folder.")
    for known in _TEXT:
        if file.suffix in known.suffixes:
            return known.read
    if settings.delimiter is not None:
        return read_delimited
    _refuse(file, _TEXT_REFUSALS, "\n".join(file.first_lines).lstrip())
    return next((known.read for known in _TEXT if known.is_content(file)), read_delimited)


def _refuse(file: SourceFile, refusals: dict[str, str], start: str) -> None:
    for pattern, kind in refusals.items():
        if re.match(pattern, start):
            raise HypersetError(f"{file.path} is {kind}.")
