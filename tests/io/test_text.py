"""Text files as people really save them, and the limits."""

import gzip
import subprocess
import sys
import unicodedata
import zipfile
from pathlib import Path

import pytest

import hyperset
from hyperset.core.errors import HypersetError
from hyperset.io import limits, read_names

CLEAN = "crème fraîche,007\nwhole milk,NA,Müsli\n007,whole milk\n"
SETS = [{"crème fraîche", "007"}, {"whole milk", "NA", "Müsli"}, {"007", "whole milk"}]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        gzip.compress(CLEAN.encode("utf-16")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        CLEAN.replace(",", " ,  "),
        CLEAN.replace(",", "|"),
        CLEAN.replace("007", '="007"'),
        CLEAN.replace("NA", 'NA, "NA" '),
        unicodedata.normalize("NFD", CLEAN),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# exported; by a till\n" + CLEAN,
        "Baskets of May\n\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
    ],
)
def test_every_way_of_saving_gives_the_same_sets(content, write, read):
    assert read(write(content)) == SETS


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "молоко,хлеб,сметана\nкартофель,морковь,капуста\nсахар,масло,творог\nпеченье,варенье\n"),
        ("cp1250", "masło,żurek,śledź\nmąka,jabłko,gęś\n"),
        ("cp932", "りんご,みかん,牛乳\nおにぎり,お茶\n"),
    ],
)
def test_another_code_page_is_read_rightly_or_asked_for(encoding, text, write, read):
    path, expected = write(text.encode(encoding)), [set(line.split(",")) for line in text.split()]
    assert read(path, encoding=encoding) == expected
    try:
        assert read(path) == expected
    except HypersetError as error:
        assert "dataset.encoding=" in str(error)


def test_a_delimiter_that_first_comes_late_is_found(write, read):
    assert read(write("whole milk\n" * 2500 + "whole milk,tea\n"))[-2:] == [
        {"whole milk"},
        {"whole milk", "tea"},
    ]


def test_commas_within_names_do_not_split_a_semicolon_file(write, read):
    assert read(write("Curie, M;Bohr, N\nBohr, N;milk 1,5%\n")) == [
        {"Curie, M", "Bohr, N"},
        {"Bohr, N", "milk 1,5%"},
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no sets"),
        (bytes(range(256)) * 4, "binary"),
        (b"%PDF-1.7\n", "PDF"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1\0\0\0 cut off", "damaged"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        ("é,à\nü,ö\n".encode() + b"a,\xff\n", "line 3 is not valid utf-8"),
        ('a,b\nc,"d\ne,f\n', "line 2: a double quote is not closed"),
        ('a,b\nc,"d\ne,f"\n', "line 2: the name .* runs over several lines"),
        ("a,b;c,d\ne;f,g\n", "semicolon or comma.*dataset.delimiter=semicolon"),
        ("a b\nb c d\nc;d a\nd a\n", "semicolon or space"),
        ("[" * 5000 + "]" * 5000, "nests deeper"),
        ('[["a", "b"], ["c", ["d"]]]', "entry 2.*nested"),
        ('["a", "b"]\n["c", \n', "line 2, column 6 is not valid JSON"),
    ],
    ids=lambda value: None if isinstance(value, bytes) else repr(value)[:20],
)
def test_a_bad_file_is_refused_with_its_cause(content, message, write, read):
    with pytest.raises(HypersetError, match=message) as refusal:
        read(write(content, "data.txt"))
    assert str(refusal.value).count("\n") < 2


def test_a_missing_file_gets_the_nearest_name(write, read):
    with pytest.raises(HypersetError, match=r"Did you mean .*baskets\.csv"):
        read(write(CLEAN, "baskets.csv").with_name("basket.csv"))


@pytest.mark.parametrize(
    ("limit", "name", "content"),
    [
        ("MAX_SET_SIZE", "a.txt", " ".join(map(str, range(5, 1006)))),
        ("MAX_LINE_LENGTH", "a.txt.gz", gzip.compress(b"a" * 3_000_000)),
        ("MAX_BYTES", "a.txt.gz", gzip.compress(b"a b\n" * 1000)),
        ("MAX_HELD_BYTES", "a.json", str([[1, 2]] * 1000)),
    ],
    ids=["set", "line", "bytes", "json"],
)
def test_what_is_past_a_limit_is_refused(limit, name, content, monkeypatch, write, read, ask):
    monkeypatch.setattr(limits, limit, 1000)
    for reader in (read, ask):
        with pytest.raises(HypersetError, match="limit") as refusal:
            reader(write(content, name))
        assert "1,000" in str(refusal.value)


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch, tmp_path, read):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(HypersetError, match="limit"):
        read(tmp_path / "a.xlsx")


def test_a_set_of_thousands_is_ordinary(write, read):
    genes = [f"G{number}" for number in range(3000)]
    assert read(write("\t".join(["pathway", "url", *genes]), "a.gmt")) == [set(genes)]


def test_json_numbers_keep_their_spelling(write, read):
    assert read(write("[[1e3, 1.10, 7, null]]", "a.json")) == [{"1e3", "1.10", "7"}]


def test_a_name_list_has_one_name_a_line(write):
    path = write('whole milk\r\n\r\n"Curie, Marie"\r\nBohr, Niels \r\nwhole milk'.encode("utf-16"))
    assert read_names(path) == ["whole milk", "Curie, Marie", "Bohr, Niels"]


def test_plain_text_needs_no_heavy_library(write):
    program = (
        "import sys; sys.path.insert(0, sys.argv[2]); from hyperset.io import dataset_from;"
        "from hyperset.settings.dataset import DatasetSettings; dataset_from(sys.argv[1], DatasetSettings());"
        "print(*{'pandas', 'pyarrow', 'openpyxl', 'rich', 'charset_normalizer', 'torch'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program, write(CLEAN), Path(hyperset.__file__).parents[1]]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == ""
