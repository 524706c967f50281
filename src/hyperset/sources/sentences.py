"""Pretrained sentence vectors of texts and names, which know that two wordings mean the same."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from threading import Lock
from typing import Any, ClassVar, Self

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.growing import appended
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.descriptions import DESCRIBING
from hyperset.sources.postings import Neighbours
from hyperset.sources.rows import firsts, shares, totals
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.text_model import load_text_model
from hyperset.sources.timeline import Timeline
from hyperset.sources.tokens import MAX_CHARACTERS
from hyperset.sources.votes import most_voted, shared_weight, tally

_COMPARED = 50_000  # a question is compared with each of this many newest events, and of as many vertices
_NEIGHBOURS = 96
_VERTEX_EVENTS = 24  # the newest texts of a vertex stand for all
_TEMPERATURES = {"broad": 0.15, "near": 0.05, "sharp": 0.02}
_COSINE_SCALE = 4
# Its vector is a text model's fingerprint. Model files hold that vector, so the words must never change.
_PROBE = "On Tuesday, 27 Zebras quietly bought jam, a violin and two cups of café au lait."
_LEAST_COSINE = 0.999  # of two fingerprints of one model; rounding differs between machines


def _digests(texts: Iterable[str]) -> list[bytes]:
    return [hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=16).digest() for text in texts]


class Sentences(Source):
    vertex_columns: ClassVar[Floors] = {
        **{f"{name}_share": 3e-3 for name in (*_TEMPERATURES, "agreeing")},
        **dict.fromkeys(("best_near", "name_cosine", "mean_cosine", "best_cosine")),
    }
    query_columns: ClassVar[Floors] = {"best_near": None}

    def __init__(
        self, events: Events, model: str, timeline: Timeline | None = None, prefix: str | None = None
    ) -> None:
        super().__init__(events)
        self.model, self.timeline, self._lock = model, timeline or Timeline(events), Lock()
        self.prefix, self._is_encoder_checked = prefix, False
        self._fingerprint: np.ndarray | None = None  # an earlier release's model has none
        self._vectors: dict[bytes, np.ndarray] = {}  # by digest, for the events' texts and the names
        self._inherited: dict[str, np.ndarray] = {}  # the first rows of `_of_events` and `_of_names`

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        """New texts are encoded when a question first needs them."""
        self._vectors, self._lock, built = earlier._vectors, earlier._lock, earlier._inherited | vars(earlier)
        self._fingerprint, self._is_encoder_checked = earlier._fingerprint, bool(built["_is_encoder_checked"])
        if "_encoder" in built:
            self._encoder = earlier._encoder
        for name, rows in (("_of_events", unmoved), ("_of_names", len(earlier.events.names))):
            if name in built:
                self._inherited[name] = built[name][:rows]

    @cached_property
    def _encoder(self) -> Any:
        return load_text_model(self.model)

    def _unit_vectors(self, texts: list[str]) -> np.ndarray:
        return self._encoder.encode(
            texts, prompt=self.prefix, batch_size=64, normalize_embeddings=True, show_progress_bar=False
        )

    def _check_encoder(self) -> None:
        """A folder or a name on the hub may since have come to hold another model, of the same width."""
        found = np.asarray(self._unit_vectors([_PROBE])[0], np.float32)
        if not self._vectors:
            self._fingerprint = found
        is_same = not self._vectors or next(iter(self._vectors.values())).shape == found.shape
        if is_same and self._fingerprint is not None:
            is_same = found @ self._fingerprint >= _LEAST_COSINE
        if not is_same:
            raise HypersetError(
                f"The text model {self.model!r} is not the one that was trained with. "
                "Put that one back, or train again."
            )
        self._is_encoder_checked = True

    def _encode(self, texts: list[str], keep: bool) -> np.ndarray:
        """[texts, width] unit vectors; zeros for an empty text."""
        digests = _digests(texts)
        with self._lock:
            new = {
                digest: text
                for digest, text in zip(digests, texts, strict=True)
                if digest not in self._vectors
            }
            vectors = {}
            if new:
                if not self._is_encoder_checked:
                    self._check_encoder()
                cut = [text[:MAX_CHARACTERS] for text in new.values()]
                encoded = self._unit_vectors(cut)
                encoded = np.where(np.array(list(map(bool, cut)))[:, None], encoded, 0).astype(np.float16)
                vectors = dict(zip(new, encoded, strict=True))
            if keep:
                self._vectors |= vectors
        return np.array([vectors[d] if d in vectors else self._vectors[d] for d in digests], np.float32)

    def _texts(self, start: int = 0) -> list[str]:
        texts = self.events.texts
        return [""] * (len(self.events) - start) if texts is None else texts[start:].tolist()

    def _names(self, start: int = 0) -> list[str]:
        """Each vertex's description, where a catalogue has one."""
        names, catalogue = self.events.spellings(start), self.events.learned_catalogue
        if catalogue is None or not names:
            return names
        described, rows = catalogue.joined(*DESCRIBING), self.events.catalogue_rows[start:-1]
        return [described[row] or name for name, row in zip(names, rows.tolist(), strict=True)]

    def _after_inherited(self, name: str, texts_from: Callable[[int], list[str]]) -> np.ndarray:
        if (known := self._inherited.get(name)) is None:
            return self._encode(texts_from(0), keep=True)
        texts = texts_from(len(known))
        return appended(known, self._encode(texts, keep=True)) if texts else known

    @cached_property
    def _of_events(self) -> np.ndarray:
        return self._after_inherited("_of_events", self._texts)

    @cached_property
    def _of_names(self) -> np.ndarray:
        return self._after_inherited("_of_names", self._names)

    def fitted(self) -> dict[str, np.ndarray]:
        texts = list(dict.fromkeys([*self._texts(), *self._names(), ""]))
        digests = np.frombuffer(b"".join(_digests(texts)), np.uint8).reshape(len(texts), -1)
        vectors = self._encode(texts, keep=True).astype(np.float16)
        fitted: dict[str, np.ndarray] = {"digests": digests, "vectors": vectors}
        return fitted if self._fingerprint is None else fitted | {"fingerprint": self._fingerprint}

    def restore(self, fitted: Mapping[str, np.ndarray]) -> None:
        if fitted["vectors"].ndim != 2 or fitted["digests"].ndim != 2:
            raise ValueError("its sentence vectors are no table")
        self._fingerprint = fitted.get("fingerprint")
        if self._fingerprint is not None and self._fingerprint.shape != fitted["vectors"].shape[1:]:
            raise ValueError("its text model's fingerprint does not fit its sentence vectors")
        self._vectors = dict(zip(map(bytes, fitted["digests"]), fitted["vectors"], strict=True))

    def _asked(self, query: Query) -> np.ndarray:
        _ = self._of_events, self._of_names  # so that a training question's text is not encoded again
        return self._encode(query.texts.tolist(), keep=False)

    def _cosines(self, query: Query) -> tuple[np.ndarray, int]:
        """[questions, events from the given one on]; zero with those that a question does not compare."""
        start, stop = max(int(query.horizons.min()) - _COMPARED, 0), max(int(query.horizons.max()), 1)
        cosines = query.once(self._asked) @ self._of_events[start:stop].T
        for row, horizon in zip(cosines, query.horizons - start, strict=True):
            row[horizon:], row[: max(horizon - _COMPARED, 0)] = 0, 0
        return cosines, start

    def _near(self, query: Query) -> Neighbours:
        cosines, start = query.once(self._cosines)
        near, scores = _greatest(cosines, _NEIGHBOURS)
        return Neighbours(near.with_members(near.members + start), scores)

    def _weights(self, query: Query, temperature: float) -> np.ndarray:
        near, scores = query.once(self._near)
        return np.exp((scores - np.repeat(firsts(near, scores), near.sizes)) / temperature)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        cosines = query.once(self._asked) @ self._of_names[:_COMPARED].T
        cosines[np.arange(cosines.shape[1]) >= self.events.vertices_before(query.horizons)[:, None]] = 0
        near, weights = query.once(self._near).documents, self._weights(query, _TEMPERATURES["near"])
        return [
            most_voted(self.events, near, weights, count, allowed),
            _greatest(cosines, count // 8)[0].padded(),
        ]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        (near, scores), given = query.once(self._near), query.given
        shared = shared_weight(self.events.sets, near, given, None, len(self.events.names))
        sums = {f"{name}_share": shares(near, self._weights(query, t)) for name, t in _TEMPERATURES.items()}
        sums["agreeing_share"] = shares(
            near, sums["near_share"] * (shared - query.own_members).clip(min=0) ** 2, 0.01
        )
        columns = tally(self.events, near, vertices, sums, {"best_near": _COSINE_SCALE * scores})

        (cosines, start), which = query.once(self._cosines), vertices.set_index
        theirs = self.timeline.indexes.by_vertex.latest(
            vertices.members, query.horizons[which], _VERTEX_EVENTS
        )
        theirs = theirs.keep(theirs.members >= np.repeat(query.horizons[which] - _COMPARED, theirs.sizes))
        met = _COSINE_SCALE * cosines[np.repeat(which, theirs.sizes), theirs.members - start]
        best = np.zeros(len(theirs), np.float32)
        np.maximum.at(best, theirs.set_index, met)
        names = self._of_names.take(vertices.members, 0, mode="clip")
        names = np.einsum("ij,ij->i", names, query.once(self._asked)[which])
        names[vertices.members >= self.events.vertices_before(query.horizons)[which]] = 0
        means = totals(theirs, met) / theirs.sizes.clip(min=1)
        return columns | {"name_cosine": _COSINE_SCALE * names, "mean_cosine": means, "best_cosine": best}

    def summarise(self, query: Query) -> Columns:
        return {"best_near": _COSINE_SCALE * firsts(*query.once(self._near))}


def _greatest(values: np.ndarray, count: int) -> Neighbours:
    """Each row's greatest positive entries, best first."""
    count = min(count, values.shape[1])
    top = np.argpartition(values, -count, axis=1)[:, -count:]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(values, top, 1), axis=1), 1)
    scores = np.take_along_axis(values, top, 1)
    return Neighbours(Sets.from_padded(np.where(scores > 0, top, -1)), scores[scores > 0])
