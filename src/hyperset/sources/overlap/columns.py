"""The features that the kernels write: each column's name and floor, in their order.

Every value is zero or more, and a network sees log(value + floor). The floor is the least value
that matters. "Typical" is a geometric mean; k is the size of the set in question, o its overlap with
a known set, and s that set's size. Saved models read these columns by position, so the order is fixed.
"""

from collections import namedtuple
from collections.abc import Iterable
from typing import Any

COUNT, SHARE, PROBABILITY, TINY = 1.0, 0.1, 3e-3, 1e-4
MAX_WOULD_ADD = 8  # the last `would_add` column counts this many or more

# For each member u of a set to be scored.
MEMBER = {
    "degree": 0.3,
    "recent_degree": SHARE,
    "usual_size": COUNT,
    "same_size_share": 0.03,
    "partners": COUNT,  # 0 for a vertex too busy to walk from
    "met_share": SHARE,  # of the other members, those that u was ever with
    "typical_together": COUNT,
    "least_together": 0.5,
    "most_together": 0.5,
    "typical_lift": TINY,
    "least_lift": TINY,
    "most_lift": TINY,
    "probability_given_other": TINY,  # mean P(u | v)
    "probability_of_other": PROBABILITY,  # mean P(v | u)
    "closeness": 0.03,  # pair counts in which small sets weigh more
    "alone_share": SHARE,  # of the other members, those with which u is a known pair
    "walk_lift": 0.03,  # two-step walks between u and the rest, against chance
    "common_partners": 0.03,
    "jaccard_votes": PROBABILITY,  # Σ J³ over known sets that hold u and another member
    "best_jaccard": SHARE,
    "overlap_votes": TINY,  # Σ ((o - 1) / (k - 1))² over those, for each of u's sets
    "triples": 0.5,  # known sets with u and o ≥ 3
    "all_but_one": 0.5,  # known sets with u and o ≥ k - 1
    "subsets": 0.5,  # known sets with u inside the set
    "recent_votes": TINY,
    "rest_votes": PROBABILITY,  # of the known sets that resemble the rest, the share that hold u
    "rest_without": 0.5,  # known sets that hold all the rest, but not u
    "rest_is_known": COUNT,
}

# For a set to be scored, as a whole.
WHOLE = {
    "size": TINY,
    "supersets": 0.5,
    "subsets": 0.5,
    "one_larger": 0.5,
    "one_swapped": 0.5,
    "one_smaller": 0.5,
    "best_jaccard": SHARE,
    "jaccard_votes": PROBABILITY,
    "largest_subset_share": SHARE,
    "best_overlap_share": SHARE,
}

# For each shortlisted vertex v that may be missing from a set.
CANDIDATE = {
    "degree": 0.5,
    "recent_degree": SHARE,
    "usual_size": COUNT,
    "same_size_share": 0.03,
    "met_share": SHARE,
    "typical_together": COUNT,
    "least_together": 0.5,
    "most_together": 0.5,
    "with_rarest": 0.5,
    "mean_probability": 1e-3,  # P(v | u) over the given members u
    "best_probability": PROBABILITY,
    "typical_probability": 1e-7,
    "mean_reverse_probability": PROBABILITY,  # P(u | v)
    "best_reverse_probability": PROBABILITY,
    "closeness": 3e-4,
    "alone_share": SHARE,
    "walk": TINY,  # two-step walks from the set
    "completes_known": SHARE,  # the set with v is a known set
    "shortlist_score": 1e-3,
    # Votes of the known sets that hold v, as shares of all votes unless they are counts.
    "rare_votes": 1e-3,  # by overlap, in which rare members weigh more
    "split_votes": 3e-4,  # the same, split among the members that a set would add
    "fitting_votes": 3e-4,  # the same, of sets that would add two to seven
    "cosine_votes": 1e-3,
    "sharp_votes": PROBABILITY,
    "recent_votes": PROBABILITY,
    "inside_votes": 0.01,  # Σ (o / (s - 1))⁴: sets that v would nearly complete
    "best_cosine": SHARE,
    "best_rare_overlap": SHARE,
    "supersets": 0.5,
    "superset_share": PROBABILITY,
    "supersets_two_larger": 0.5,
    "all_but_one": 0.5,
    "two_or_more": 0.5,
    "subsets": 0.5,  # known sets inside the set with v
    "one_smaller": 0.5,  # of those, the ones that lack one member
    "one_swapped": 0.5,
}

# For a set to be completed, as a whole.
QUESTION = {
    "size": 0.5,
    "unknown_share": SHARE,
    "least_degree": 0.5,
    "typical_degree": COUNT,
    "most_degree": COUNT,
    "usual_size": COUNT,
    "is_known": COUNT,
    "supersets": 0.5,
    "rare_votes": PROBABILITY,
    "cosine_votes": PROBABILITY,
    "best_cosine": SHARE,
    **{f"would_add_{count}": 0.03 for count in range(MAX_WOULD_ADD + 1)},  # shares of the votes
}

# For a question, a completion, or both together: the discriminator's Γ.
PART = {
    "size": 0.5,
    "is_known": SHARE,
    "one_smaller": 0.5,
    "met_share": SHARE,
    "alone_share": SHARE,
    "typical_together": COUNT,
    "least_together": 0.5,
    "typical_lift": TINY,
    "typical_degree": COUNT,
    "best_jaccard": SHARE,
    "jaccard_votes": PROBABILITY,
    "sharp_votes": 1e-3,
    "supersets": 0.5,
    "subsets": 0.5,
}


def numbered(name: str, fields: Iterable[str]) -> Any:
    """Each field's position as an attribute. numba compiles such a tuple's fields to constants."""
    kind: Any = namedtuple(name, fields)  # type: ignore[misc]
    return kind(*range(len(kind._fields)))


# A kernel writes `row[Member.degree]`.
Member = numbered("Member", MEMBER)
Whole = numbered("Whole", WHOLE)
Candidate = numbered("Candidate", CANDIDATE)
Question = numbered("Question", QUESTION)
Part = numbered("Part", PART)
