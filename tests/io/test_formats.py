"""Archives, workbooks, the formats of other tools, and data in memory."""

import bz2
import gzip
import io
import json
import lzma
import tarfile

import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
from scipy import sparse

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, limits, write_answers
from hyperset.io.formats import stream
from hyperset.settings.dataset import DatasetSettings
from tests.io.baskets import BASKETS, GOODS, PAIRS, SETS, by_basket, table, zipped

CSV = table(BASKETS).encode()
NUMBERS = [[GOODS.index(item) + 1 for item in basket] for basket in BASKETS]


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return content.getvalue()


def test_an_archive_is_read_without_writing_its_names(write, read, tmp_path):
    files = {"../outside.csv.gz": gzip.compress(CSV), "__MACOSX/._a.csv": "x", "README.md": "About"}
    assert read(write(zipped(files), "inner/a.zip")) == SETS
    assert [path.name for path in tmp_path.rglob("*")] == ["inner", "a.zip"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), r"several files \(a.csv, b.csv\). Unpack"),
        (tarred(), "tar archive. Unpack"),
        (bz2.compress(CSV)[:-20], "cut-off bzip2"),
        (lzma.compress(CSV)[:-20], "cut-off xz"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "packed more than 3 times"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "office document"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1\n", "Matrix Market"),
        ("FN Clarivate\nVR 1.0\nPT J\n".encode("utf-16"), "Web of Science"),
        ("TY  - JOUR\nAU  - Curie, M\nER  - \n", "RIS"),
        ("% mine\n@article{a,\n  author = {Curie}\n}\n", "BibTeX"),
        ("-- dump\nCREATE TABLE t (a int);\n", "SQL dump"),
        ("1 2 -1 3 -1 -2\n", "SPMF sequence"),
        (b"SQLite format 3\0", "SQLite"),
        ("@relation r\n@attribute a {t}\n@attribute b {t}\n@data\n{7 t}\n", "line 5.*does not fit"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(content, message, write, read):
    with pytest.raises(HypersetError, match=message):
        read(write(content, "data"))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a": data})]
)
def test_no_archive_unpacks_past_the_limit(pack, monkeypatch, write, read):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(HypersetError, match="limit"):
        read(write(pack(b"a,b\n" * 5000)))


def test_a_bomb_is_refused_long_before_the_limit(monkeypatch, write):
    monkeypatch.setattr(stream, "_PROJECTED_AFTER", 2**20)
    path, blocks = write(gzip.compress(b"a,b\n" * 2**20) * 2000), []
    with pytest.raises(HypersetError, match="limit"):
        blocks.extend(map(len, stream.byte_blocks(path)))
    assert sum(blocks) < limits.MAX_BYTES / 20


def test_a_workbook_cannot_repeat_itself_past_the_limit(write, read):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value="1"/>'
    sheet = f'<table:table-row table:number-rows-repeated="5000">{cell}</table:table-row>'
    with pytest.raises(HypersetError, match="limit"):
        read(write(zipped({"mimetype": "", "content.xml": sheet}), "a.ods"))


def test_hmetis_leaves_out_weights_and_checks_its_counts(write, read):
    text = "% a circuit\n40 24 11\n" + table(([7, *row] for row in NUMBERS), " ") + "5\n" * 24
    assert read(write(text, "unnamed")) == [set(map(str, row)) for row in NUMBERS]
    with pytest.raises(HypersetError, match="announces 64 lines, and 63 follow"):
        read(write(text[:-2], "a.hgr"))
    assert len(read(write("40 24\n" + table(NUMBERS, " "), "a.hgr"), layout="lines")) == 41


def test_spmf_leaves_out_utilities(write, read):
    assert read(write("3 5:30:10 20\n5 6 7:9:1 3 5\n", "a.txt")) == [{"3", "5"}, {"5", "6", "7"}]


def test_a_class_is_no_item(write, named):
    arff = "@RELATION r\n@ATTRIBUTE 'a b' {f, t}\n@ATTRIBUTE c {f,t}\n@ATTRIBUTE size {low,high}\n@DATA\n"
    orange = "a b\tc\tsize\nd\td\td\n\t\tclass\n1\t1\t1\n?\t1\t0\n"
    for text in (arff + "t,t,low\n% note\n{1 t, 2 high}\n", orange):
        assert named(dataset_from(write(text, "a.txt"), DatasetSettings())) == [{"a b", "c"}, {"c"}]


def test_gene_sets_with_no_descriptions_lose_no_gene(write, read):
    path = write(by_basket("", lambda n, basket: [f"set{n}", *basket], "\t"), "a.gmt")
    with pytest.raises(
        HypersetError, match=r"description.*\nSet dataset.layout=lines dataset.key=1 dataset.h"
    ):
        read(path)
    assert read(path, layout="lines", key=("1",), header=False) == SETS


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
@pytest.mark.parametrize(
    ("opening", "closing"), [('"Slow', 'Fast" lane'), ('"Slow', 'A 12"'), ('"Slow', "None")]
)
def test_a_stray_quote_swallows_no_rows(delimiter, opening, closing, write, named):
    titles = {5: opening, 15: closing}
    rows = [[f"r{n}", titles.get(n, "A title"), "|".join(basket)] for n, basket in enumerate(BASKETS)]
    text = "\n".join(map(delimiter.join, [["id", "title", "items"], *rows]))
    dataset = dataset_from(write(text), DatasetSettings(text="title"))
    assert (named(dataset), dataset.texts[5]) == (SETS, opening)
    assert "1 stray double quote" in dataset.description


def test_a_text_may_still_run_over_several_lines(write, named):
    note = 'Dear all,\nfirst, second, third\n"quoted", and more'
    path = write(by_basket("id,items,note", lambda n, basket: [n, "|".join(basket), note if n % 9 else "x"]))
    dataset = dataset_from(path, DatasetSettings(text="note"))
    assert (named(dataset), dataset.texts[0]) == (SETS, note)


def test_a_workbooks_errors_are_empty_and_its_escapes_are_undone(tmp_path, named):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for row in (["tea_x000D_", "#N/A", "jam"], ["#REF!", "a_x005F_x0041_b", "tea"]):
        book.active.append(row)
    book.save(path)
    dataset = dataset_from(path, DatasetSettings())
    assert named(dataset) == [{"tea", "jam"}, {"a_x0041_b", "tea"}]
    assert "2 error cells" in dataset.description
    write_answers(path, [{"set": ["a_x0041_b"]}])
    assert openpyxl.load_workbook(path).active["A2"].value == "a_x005F_x0041_b"


def test_parquets_times_need_not_fit_pythons(tmp_path):
    columns = {
        "items": [["tea", "jam"]],
        "at": pa.array([1_700_000_000_500_000_001], pa.timestamp("ns", "Europe/Paris")),
        "far": pa.array([253_402_300_800_000], pa.timestamp("ms")),
        "within": pa.array([[253_402_300_800_000]], pa.list_(pa.timestamp("ms"))),
    }
    pyarrow.parquet.write_table(pa.table(columns), path := tmp_path / "a.parquet")
    assert dataset_from(path, DatasetSettings(time="at")).times.tolist() == [1_700_000_000.5]
    with pytest.raises(HypersetError, match="the column within"):
        dataset_from(path, DatasetSettings(item="within"))


def test_the_numbers_1_and_1_point_0_are_one_hif_id(write, read):
    text = '{"incidences": [{"edge": 1, "node": 1}, {"edge": 1.0, "node": 2}, {"edge": 2, "node": 1.0}]}'
    assert read(write(text, "a.json")) == [{"1", "2"}, {"1"}]


@pytest.mark.parametrize("name", ["a.jsonl", "a.json", "a.txt"])
@pytest.mark.parametrize("indent", [None, 2])
def test_json_is_read_by_its_content(name, indent, write, read):
    objects = [{"id": number, "items": basket} for number, basket in enumerate(BASKETS)]
    assert read(write(json.dumps(objects, indent=indent), name)) == SETS
    assert read(write("\n".join(json.dumps(found, indent=indent) for found in objects), name)) == SETS


def test_tables_and_matrices_in_memory(read):
    frame = pl.DataFrame(PAIRS, schema=["order", "item"], orient="row")
    structs = pl.DataFrame({"lines": [[{"name": item} for item in basket] for basket in BASKETS]})
    for data in (frame, frame.lazy(), frame.to_arrow(), structs, pl.Series(BASKETS), pa.array(BASKETS)):
        assert read(data) == SETS
    matrix = sparse.coo_array(([1, 2, 0, -1, 3], ([0, 0, 1, 1, 1], [0, 2, 0, 1, 2])))
    assert read(matrix) == read(sparse.csc_matrix(matrix)) == [{"0", "2"}, {"2"}]


def test_labels_and_features_may_be_polars_tables():
    frame = pl.DataFrame({"order": [1, 1, 2], "item": ["tea", "jam", "tea"]})
    labels, sizes = (
        pl.DataFrame({"order": [2, 1], "label": ["b", "a"]}),
        {"item": ["jam", "tea"], "size": [2, 3]},
    )
    dataset = dataset_from(frame, DatasetSettings(), labels=labels, vertex_features=pl.DataFrame(sizes))
    assert (dataset.labels, dataset.vertex_features.tolist()) == (["a", "b"], [[3], [2]])
