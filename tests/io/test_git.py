"""A repository's history, and what `git log` prints of it."""

import shutil

import pytest

from hyperset.core.errors import HypersetError
from hyperset.core.renames import Rename, aliases_of
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings
from tests.repositories import START, Repository

ODD = 'docs/caf\u00e9 "2 x", NA.md'
SETS = [
    {"src/shop/cart.py", "Makefile"},
    {"src/shop/cart.py", ODD},
    {"src/shop/cart.py"},
    {"side.txt"},
    {"Makefile", "NA"},
    {"src/cart.py", "src/shop/cart.py"},
]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """It has a rename, a new file under the old path, a sweeping commit and a merge."""
    made = Repository(tmp_path_factory.mktemp("repository"))
    made.commit("src/cart.py", "Makefile", subject="Start | the -- cart\n\ncommit 1234567\nM\tnot/a.file")
    made.commit("src/cart.py", ODD, author="bo")
    (made.path / "src/shop").mkdir()
    made.git("mv", "src/cart.py", "src/shop/cart.py")
    made.commit()
    made.commit(*(f"many/{number}.txt" for number in range(31)))
    made.git("checkout", "-b", "side")
    made.commit("side.txt")
    made.git("checkout", "main")
    made.commit("Makefile", "NA")
    made.git("merge", "--no-edit", "side")
    made.commits += 1
    made.commit("src/cart.py", "src/shop/cart.py")
    return made


def by_time(dataset, named):
    return [
        members for _, members in sorted(zip(dataset.times, named(dataset), strict=True), key=lambda p: p[0])
    ]


def test_a_commit_is_the_set_of_its_files_under_their_newest_paths(repository, named):
    dataset = dataset_from(repository.path, DatasetSettings(owner="author", text="subject"))
    assert by_time(dataset, named) == SETS
    assert dataset.keys[-1] == repository.git("rev-parse", "HEAD").strip()
    assert (dataset.owners[:2], dataset.texts[0]) == (["ann", "bo"], "Start | the -- cart")
    assert dataset.times[:2].tolist() == [START, START + 3600]
    for counted in ("1 merge left out", "1 sweeping commit of more than 30 files", "1 rename followed"):
        assert counted in dataset.description


def test_sweeping_commits_and_renames_have_switches(repository, named):
    sets = named(dataset_from(repository.path, DatasetSettings(max_files=31, follow_renames=False)))
    assert sets[0] == {"src/cart.py", "Makefile"} and len(sets[3]) == 31


@pytest.mark.parametrize("files", ["--name-status", "--numstat", "--raw", "--numstat --summary --reverse"])
@pytest.mark.parametrize(
    "header",
    [
        ["--decorate"],
        ["--pretty=fuller", "--date=raw"],
        ["--date=rfc", "--no-abbrev"],
        ["--pretty=format:--%h--%ad--%aN", "--date=iso"],
        ["--format=%H|%an|%ae|%aI|%s"],
        ["--format=[%h] %aN %ad %s", "--date=iso"],
        ["--format=commit %H%x09%at%x09%an"],
    ],
)
def test_a_printed_log_gives_what_the_repository_does(repository, header, files, write, named):
    path = write(repository.git("log", *header, *files.split()), "changes.log")
    dataset = dataset_from(path, DatasetSettings(owner="author"))
    assert by_time(dataset, named) == SETS
    assert (dataset.owners[:2], dataset.times[0]) == (["ann", "bo"], START)


@pytest.mark.parametrize("header", ["--pretty=medium", "--oneline", "--format=%H"])
def test_a_log_of_names_alone_knows_no_renames(repository, header, write, named):
    sets = named(
        dataset_from(
            write(repository.git("log", header, "--name-only").replace("\n", " \r\n")), DatasetSettings()
        )
    )
    assert len(sets) == len(SETS) and sets[1] == {"src/cart.py", ODD}


@pytest.mark.parametrize("option", ["--stat", "--patch", "--no-patch"])
def test_a_log_without_whole_paths_is_refused(repository, option, write):
    with pytest.raises(HypersetError, match="git log --name-status"):
        dataset_from(write(repository.git("log", option)), DatasetSettings())


def test_hashes_in_a_table_make_no_log(write, read):
    text = "".join(f"abc{number:04},src/a.py,src/b{number % 2}.py\n" for number in range(20))
    assert read(write("id,item1,item2\n" + text))[0] == {"src/a.py", "src/b0.py"}
    assert len(read(write("deadbeef tea\njam egg\ntea jam\n"))) == 3


def test_nothing_that_the_config_names_is_run(repository, tmp_path, read):
    copy = Repository(shutil.copytree(repository.path, tmp_path / "copy"))
    content = copy.git("cat-file", "commit", "HEAD")
    signature = "\ngpgsig -----BEGIN PGP SIGNATURE-----\n x\n -----END PGP SIGNATURE-----\n\n"
    signed = copy.git("hash-object", "-w", "-tcommit", "--stdin", stdin=content.replace("\n\n", signature, 1))
    copy.git("update-ref", "HEAD", signed.strip())
    (program := tmp_path / "program").write_text(f"#!/bin/sh\ntouch '{tmp_path}/ran'\n")
    program.chmod(0o755)
    (copy.path / ".git/info/attributes").write_text("* diff=own\n")
    copy.git("config", "log.showSignature", "true")
    for key in ("gpg.program", "diff.external", "diff.own.textconv", "core.pager", "core.fsmonitor"):
        copy.git("config", key, str(program))
    assert len(read(copy.path)) == len(SETS) and not (tmp_path / "ran").exists()
    copy.git("log", "--name-status")
    assert (tmp_path / "ran").exists()


def test_shallow_and_partial_clones_and_an_empty_repository(repository, tmp_path, read):
    repository.git("config", "uploadpack.allowFilter", "true")
    for name, option in {"shallow": "--depth=2", "partial": "--filter=blob:none"}.items():
        repository.git("clone", "--bare", option, repository.path.as_uri(), str(tmp_path / name))
    assert read(tmp_path / "shallow", max_files=99) == SETS[-1:]
    assert SETS[0] in read(tmp_path / "partial")
    with pytest.raises(HypersetError, match="no commits"):
        read(Repository(tmp_path / "empty").path)


def test_an_alias_leads_to_the_newest_path():
    moves = [("a", "b"), ("b", "c"), ("x", "b"), ("m", "n"), ("n", "m")]
    aliases = aliases_of([Rename(str(number), *move) for number, move in enumerate(moves)])
    assert aliases == {"a": "c", "b": "c", "x": "b", "m": "m", "n": "m"}
