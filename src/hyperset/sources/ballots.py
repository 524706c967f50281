"""An owner's events vote for their members. This is how much each counts, in each of `history`'s columns."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import brief_kernel, inline_helper
from hyperset.sources.overlap.columns import numbered
from hyperset.sources.timeline import MOST_HALVINGS

# Votes that are summed and then divided by the total of all the owner's events plus this prior, which keeps
# the shares of an owner with few events modest.
_PRIORS = {
    "share": 1.0,
    "late_share": 1.0,
    "later_share": 0.5,
    "month_share": 0.5,
    "week_share": 0.5,
    "like_size_share": 0.5,
    "like_hour_share": 0.5,
    "near_share": 0.03,
    "sharp_near_share": 1e-5,
    "late_near_share": 1e-3,
}
_PRIOR_VALUES = tuple(_PRIORS.values())
SUMMED = (
    *_PRIORS,
    "times_had",
    "last_share",
    "member_share",
    "near_votes",
    "covering_votes",
    "completing_votes",
)
# Of these a vertex gets the greatest. To find the least of something, its inverse stands here.
PEAKED = ("best_near", "inverse_rank", "rank", "age", "inverse_age")
_Ballot = numbered("Ballot", SUMMED + PEAKED)

# Half-lives: in events, in shares of the log's span, in doublings of a set's size, and in hours.
_LATER_EVENTS, _LATE_NEAR_EVENTS = 5, 10
_MONTH, _WEEK = 0.1, 0.01  # they are about that in a log of a year
_SIZE_DOUBLINGS, _HOURS = 0.5, 1
_DAY = 86_400.0  # where times are no seconds, the hour of the day is only noise


@inline_helper
def _halved(age: float, half_life: float) -> np.float32:
    return np.exp2(np.float32(-min(age / half_life, MOST_HALVINGS)))


@brief_kernel
def cast_ballots(
    offsets: np.ndarray,  # [questions + 1] into the next arrays, which have each owner's events, newest first
    weights: np.ndarray,  # falling in that order
    ages: np.ndarray,
    seconds_before: np.ndarray,  # the question
    sizes: np.ndarray,
    shared: np.ndarray,  # members in common with the question
    cosines: np.ndarray,
    asked_sizes: np.ndarray,  # [questions]
    own_members: int,  # `Query.own_members`
) -> np.ndarray:
    """[events, SUMMED + PEAKED]"""
    ballots, totals = np.zeros((len(weights), len(_Ballot)), np.float32), np.zeros(len(_PRIOR_VALUES))
    for i, asked in enumerate(asked_sizes):
        for column, prior in enumerate(_PRIOR_VALUES):
            totals[column] = prior
        for rank, j in enumerate(range(offsets[i], offsets[i + 1])):
            ballot, weight, cosine, days = ballots[j], weights[j], cosines[j], seconds_before[j] / _DAY
            doublings, hours = abs(np.log2(sizes[j] / (asked + 1))), 24 * abs(days - np.rint(days))
            ballot[_Ballot.times_had] = ballot[_Ballot.share] = 1
            ballot[_Ballot.late_share] = weight
            ballot[_Ballot.later_share] = _halved(rank, _LATER_EVENTS)
            ballot[_Ballot.last_share] = _halved(rank, 1) / 2
            ballot[_Ballot.month_share] = _halved(ages[j], _MONTH)
            ballot[_Ballot.week_share] = _halved(ages[j], _WEEK)
            ballot[_Ballot.like_size_share] = _halved(doublings, _SIZE_DOUBLINGS)
            ballot[_Ballot.like_hour_share] = weight * _halved(hours, _HOURS)
            ballot[_Ballot.near_share] = cosine**2
            ballot[_Ballot.sharp_near_share] = cosine**8
            ballot[_Ballot.late_near_share] = cosine**3 * _halved(rank, _LATE_NEAR_EVENTS)
            ballot[_Ballot.near_votes] = cosine**2 * weight
            if shared[j] == asked:
                ballot[_Ballot.covering_votes] = weight
                if sizes[j] == asked + 1 - own_members:
                    ballot[_Ballot.completing_votes] = weight
            ballot[_Ballot.best_near] = cosine
            ballot[_Ballot.rank], ballot[_Ballot.inverse_rank] = rank + 1, 1 / (rank + 1)
            ballot[_Ballot.age], ballot[_Ballot.inverse_age] = ages[j], 1 / (ages[j] + 1e-6)
            for column in range(len(totals)):
                totals[column] += ballot[column]
        for j in range(offsets[i], offsets[i + 1]):
            for column in range(len(totals)):
                ballots[j, column] /= totals[column]
            ballots[j, _Ballot.member_share] = ballots[j, _Ballot.late_share] / sizes[j]
    return ballots
