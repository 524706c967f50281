"""What a model remembers of the owners that it forgot and the keys that it removed: digests and times."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import NamedTuple

from hyperset.core.names import KEY_JOINT, plain_name

OWNER, KEY = "owner:", "key:"  # how a digest begins


class Erasure(NamedTuple):
    at: float  # by the machine's clock
    until: float = 0.0  # by the log's: a forgotten owner's events up to this time are barred


Erasures = Mapping[str, Erasure]  # by digest


def digest(kind: str, name: str | None) -> str:
    """The same for every spelling under which a model may hold the name."""
    plain = " ".join(map(plain_name, (name or "").split(KEY_JOINT)))
    return kind + hashlib.blake2b(plain.encode(errors="surrogatepass"), digest_size=12).hexdigest()


def beyond(ours: Erasures, theirs: Erasures) -> Erasures:
    """Those of ours that they have not heard of."""
    return {name: erasure for name, erasure in ours.items() if erasure.at > theirs.get(name, Erasure(0)).at}


def united(ours: Erasures, theirs: Erasures) -> Erasures:
    later = {name: Erasure(*map(max, erasure, ours.get(name, erasure))) for name, erasure in theirs.items()}
    return {**ours, **later}


def of_owners(erasures: Erasures) -> Erasures:
    return {name: erasure for name, erasure in erasures.items() if name.startswith(OWNER)}


def erased_at(erasures: Erasures, key: str | None, owner: str | None) -> float:
    """When this key or this owner was last erased; zero if never."""
    names = (digest(KEY, key), digest(OWNER, owner)) if erasures else ()
    return max((erasures[name].at for name in names if name in erasures), default=0.0)
