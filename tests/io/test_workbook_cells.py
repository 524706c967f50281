"""Every kind of workbook gives the codes and the errors that its sheet shows."""

import io
import zipfile

import openpyxl
import pytest
import xlrd
import xlwt

from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings
from tests.io.baskets import zipped

# Each has the rows `tea, 007, #N/A` and `jam, 7, #N/A`.


def xlsx():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name in ("tea", "jam"):
        book.active.append([name, 7, "#N/A"])
    book.active["B1"].number_format = "000"
    book.save(content)
    return content.getvalue()


def strict_xlsx():
    archive, parts = zipfile.ZipFile(io.BytesIO(xlsx())), {}
    for name in archive.namelist():
        parts[name] = archive.read(name).decode()
        for area, part in (("spreadsheetml", "main"), ("officeDocument", "relationships")):
            usual = f"schemas.openxmlformats.org/{area}/2006/{part}"
            parts[name] = parts[name].replace(usual, f"purl.oclc.org/ooxml/{area}/{part}")
    return zipped(parts)


def xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for row, (name, number_format) in enumerate([("tea", "000"), ("jam", "General")]):
        sheet.write(row, 0, name)
        sheet.write(row, 1, 7, xlwt.easyxf(num_format_str=number_format))
        sheet.row(row).set_cell_error(2, "#N/A!")
    book.save(content)
    return content.getvalue()


def ods(code="<text:p>007</text:p>"):
    def row(name, number):
        return f"""<table:table-row>
        <table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>
        <table:table-cell table:style-name="a" office:value-type="float" office:value="7">{number}
        </table:table-cell>
        <table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value=""
            calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell>
        </table:table-row>""".replace("\n        <", "<")

    commented = "<office:annotation><text:p>0</text:p></office:annotation><text:p>7</text:p>"
    sheet = f'<table:table table:name="data">{row("tea", code)}{row("jam", commented)}</table:table>'
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    content = f"<office:spreadsheet>{sheet}</office:spreadsheet>"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


@pytest.mark.parametrize("workbook", [xlsx, strict_xlsx, xls, ods])
def test_codes_keep_their_zeros_and_errors_are_counted(workbook, write, named, read):
    path, options = write(workbook(), "data"), {"layout": "lines", "header": False}
    dataset = dataset_from(path, DatasetSettings(**options))
    assert named(dataset) == [{"tea", "007"}, {"jam", "7"}]
    assert "2 error cells" in dataset.description and "unknown" not in dataset.description
    assert read(path, drop_padding=False, **options)[0] == {"tea", "007", "#N/A"}


@pytest.mark.parametrize("content", [xls(), ods(code="")])
def test_formats_that_cannot_be_known_are_noted(content, write, named, monkeypatch):
    def refuse(**_):
        raise xlrd.XLRDError

    monkeypatch.setattr(xlrd, "open_workbook", refuse)
    dataset = dataset_from(write(content, "data"), DatasetSettings(layout="lines", header=False))
    assert named(dataset)[0] == {"tea", "7"} and "number formats unknown" in dataset.description
