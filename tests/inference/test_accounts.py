"""A model that several accounts use."""

import os
import stat
from pathlib import Path

import pytest
from filelock import BaseFileLock

import hyperset
from hyperset.store.files import appending_lock, writing_lock
from hyperset.store.journal import Journal
from tests.cli.conftest import call  # noqa: F401


def deny(*_, **__):
    raise PermissionError(13, "Permission denied")


@pytest.mark.parametrize("lock_of", [writing_lock, appending_lock])
def test_any_account_can_take_a_lock_that_another_has_left(lock_of, tmp_path):
    lock, umask = lock_of(tmp_path / "model"), os.umask(0o077)
    try:
        with lock:
            assert stat.S_IMODE(Path(lock.lock_file).stat().st_mode) == 0o666
    finally:
        os.umask(umask)


def test_a_lock_that_cannot_be_opened_is_named(expander, call, tmp_path, monkeypatch):  # noqa: F811
    expander.save(model := tmp_path / "model")
    monkeypatch.setattr(BaseFileLock, "acquire", deny)
    done = call("update", f"checkpoint={model}", f"output={model}", "remove=[o1]")
    assert done.code == 1 and ".model.lock: Permission denied" in done.err and "delete it" in done.err


def test_a_model_that_may_not_be_read_is_not_called_absent(tmp_path, monkeypatch):
    (tmp_path / "model").touch()
    monkeypatch.setattr(Path, "open", deny)
    with pytest.raises(hyperset.HypersetError, match="model: Permission denied"):
        hyperset.load(tmp_path / "model")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another account")
def test_the_journal_belongs_to_the_models_owner(tmp_path):
    (model := tmp_path / "model").touch(0o600)
    os.chown(model, 1234, 5678)
    (journal := Journal(model)).create()
    assert (journal.path.stat().st_uid, journal.path.stat().st_gid) == (1234, 5678)
