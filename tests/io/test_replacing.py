"""What a file that is written again keeps, and what stands in the way."""

import os
import stat
import struct
from pathlib import Path

import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import atomic
from hyperset.io.atomic import atomic_write

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another account")
EITHER_WAY = pytest.mark.parametrize("nameless", [False, True])


def rights(path):
    status = path.stat()
    return stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid


def rewrite(path, nameless=False):
    """Gives the new file's rights while it was still empty."""
    with atomic_write(path, nameless=nameless) as temporary:
        before = rights(temporary)
        temporary.write_text("new")
    return before


def refuse(*_):
    raise PermissionError


@EITHER_WAY
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_permissions_are_kept_from_the_first_byte(mode, nameless, write):
    (path := write("old")).chmod(mode)
    assert rewrite(path, nameless) == rights(path)
    assert (rights(path)[0], path.read_text()) == (mode, "new")


@as_root
@EITHER_WAY
def test_owner_and_group_are_kept_or_the_group_gets_nothing_extra(nameless, write, monkeypatch):
    (path := write("old")).chmod(0o640)
    os.chown(path, 1234, 5678)
    assert rewrite(path, nameless) == rights(path) == (0o640, 1234, 5678)
    monkeypatch.setattr(os, "chown", refuse)
    rewrite(path, nameless)
    assert rights(path) == (0o600, 0, os.getegid())


def test_an_access_list_is_kept(write):
    path, name, nobody = write("old"), "system.posix_acl_access", 2**32 - 1
    # The owner, one further account, the group, the mask and the others.
    entries = [(1, 6, nobody), (2, 4, 1234), (4, 0, nobody), (16, 4, nobody), (32, 0, nobody)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    try:
        os.setxattr(path, name, access)
    except (AttributeError, OSError):
        pytest.skip("this file system has no access lists")
    rewrite(path)
    assert os.getxattr(path, name) == access


def test_a_read_only_file_is_named(write, monkeypatch):
    (path := write("old")).chmod(0o444)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write any file
    with pytest.raises(HypersetError, match=r"data\.csv is read-only"):
        rewrite(path)
    assert path.read_text() == "old"


def test_a_file_that_windows_has_open_is_tried_again_and_then_named(write, monkeypatch):
    path, replace, in_use = write("old"), Path.replace, PermissionError(13, "Access is denied")
    in_use.winerror, refusals = 5, [in_use] * 5

    def replace_unless_open(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    with pytest.raises(HypersetError, match="another program has it open"):
        rewrite(path)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")
    rewrite(path)
    assert (refusals, path.read_text()) == ([], "new")
