"""Who may use a file that takes the place of another, or belongs with it."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = "system.posix_acl_access"


def copy_rights(old: Path, new: Path) -> None:
    """Permissions, group, owner and access list, as far as this account and the file system allow."""
    status = old.stat()
    mode = status.st_mode & 0o777
    if not give_group(new, status.st_gid):
        # What one group was allowed must not pass to another, which gets what everybody has.
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    _copy_access_list(old, new)
    with suppress(OSError):
        new.chmod(mode)
    give_owner(new, status.st_uid)


def mode_for_copies(path: Path) -> int:
    """No more than this file allows. What its group may do must not pass to this account's."""
    status = path.stat()
    mode = status.st_mode & 0o066
    is_our_group = sys.platform == "win32" or status.st_gid == os.getegid()
    return 0o600 | (mode if is_our_group else mode & (mode << 3 | stat.S_IRWXO))


def give_group(path: Path, group: int) -> bool:
    """Whether it has that group now. An account can give only its own groups."""
    if path.stat().st_gid != group:  # on Windows, which has no `chown`, every id is zero
        with suppress(OSError):
            os.chown(path, -1, group)
    return path.stat().st_gid == group


def give_owner(path: Path, owner: int) -> None:
    """Only root can give a file away."""
    if path.stat().st_uid != owner:
        with suppress(OSError):
            os.chown(path, owner, -1)


def _copy_access_list(old: Path, new: Path) -> None:
    if sys.platform == "linux":
        with suppress(OSError):
            os.removexattr(new, _ACCESS_LIST)  # the folder may have passed on its own
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
