"""Constants that shape a trained model's answers. A model stores its own, so no new default changes it."""

from dataclasses import dataclass
from typing import Annotated

from hyperset.settings.parse import AtLeast

Size = Annotated[int, AtLeast(1)]


@dataclass(frozen=True)
class Constants:
    hidden: Size = 64  # width of the first layer over the sources' columns
    summary: Size = 32  # and of the second
    # The shortlist of candidates for a missing member has this many places, called seats.
    shortlist: Size = 64
    training_shortlist: Size = 64  # training uses only the first of them, so it can ask more questions
    # In a bare family `overlap` fills every seat. Then up to this many of its worst make way for the
    # candidates of other sources.
    invited: Size = 16
    # In a log `overlap` fills only this many seats, and other sources fill the rest.
    reserved: Annotated[int, AtLeast(0)] = 0
    overlap_window: Size = 300_000  # the newest events of a log that `overlap` and `ease` count
    owner_regressed: Annotated[int, AtLeast(0)] = 0  # the commonest vertices that `owner_ease` holds, if any
    near_thrift: Size = 1  # divides `model.max_near`: in a log, other sources read near events too
    check_shortlist: Size = 16  # seats for what a set that may well be fine could lack
    whole_baskets: bool = False  # `task.missing` was not set, so it does not bound `added` for an empty set
    top_vertices: Size = 10  # completions are made of this many likeliest, or three more than their size
    beam: Size = 8
    reranked: Size = 16  # completions that the discriminator judges
    reranker_weight: float = 0.5  # it and the generator err differently, so their mean beats either
    # A network that learned from few sets is noisy, so the nearest sets vote where it is unsure.
    # They have their full say below the first number of hyperedges, and none past the second.
    vote_below: tuple[int, ...] = (1000, 3000)
    vote_doubt: float = 1.5  # no say once the two likeliest vertices have 1 / this of the probability
    # Only models of earlier releases have these off.
    whitens: bool = True  # the encoder decorrelates what a vertex has gathered
    whole_hops: bool = True  # in R-GCN, vertices read the hyperedges' new values
    lags: bool = True  # in a log, `overlap` and the regressions may lag behind added events
    answers_empty_sets: bool = True  # in a way of their own
    described_first: bool = True  # a log numbers the vertices with features or a catalogue's row first


LOG_CONSTANTS = {
    "near_thrift": 4,
    "owner_regressed": 1024,
    "shortlist": 128,
    "reserved": 8,
    "check_shortlist": 12,
    "training_shortlist": 80,
    "vote_below": (),
}
