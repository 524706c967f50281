"""The overlap columns, read off their definitions with Python sets. Slow, and independent of the kernels."""

import math
from statistics import geometric_mean, mean

import numpy as np


def size_class(size):
    return sum(size > bound for bound in (2, 3, 4, 6, 10))


class Known:
    def __init__(self, edges, counts, recency):
        self.edges = [
            (set(e), 1 + int(math.log2(c)), f) for e, c, f in zip(edges, counts, recency, strict=True)
        ]
        self.total = sum(w for _, w, _ in self.edges)
        self.vertices = set().union(*edges)

    def sum(self, value):
        return sum(w * value(e) for e, w, _ in self.edges)

    def best(self, value):
        return max(value(e) for e, _, _ in self.edges)

    def degree(self, u):
        return self.sum(lambda e: u in e)

    def together(self, u, v):
        return self.sum(lambda e: u in e and v in e) if u != v else 0

    def close(self, u, v):
        return self.sum(lambda e: (u in e and v in e) * (240 // (len(e) - 1)) / 240)

    def has(self, members):
        return any(e == members for e, _, _ in self.edges)

    def lift(self, u, v):
        return (self.together(u, v) + 0.2) / (self.degree(u) * self.degree(v) / self.total + 0.2)

    def habits(self, u, size):
        degree = self.degree(u)
        return {
            "degree": degree,
            "recent_degree": sum(f for e, _, f in self.edges if u in e),
            "usual_size": self.sum(lambda e: len(e) * (u in e)) / max(degree, 1),
            "same_size_share": self.sum(lambda e: u in e and size_class(len(e)) == size_class(size))
            / (degree + 1),
        }


def jaccard(a, b):
    return len(a & b) / len(a | b)


def member_columns(known, members, u):
    k, rest, degree = len(members), members - {u}, known.degree(u)
    together, lifts = [known.together(u, v) for v in rest], [known.lift(u, v) for v in rest]
    partners = [x for x in known.vertices if known.together(u, x)]

    def near(e):
        return len(e & members) >= 2

    def mine(e):
        return u in e and near(e)

    def step(v, x):
        return known.together(v, x) / (known.sum(lambda e: len(e) * (v in e)) + 1)

    def rest_vote(e):
        return near(e) * (len(e & rest) / (k - 1)) ** 4

    return known.habits(u, k) | {
        "partners": len(partners),
        "met_share": mean(c > 0 for c in together),
        "typical_together": geometric_mean(1 + c for c in together) - 1,
        "least_together": min(together),
        "most_together": max(together),
        "typical_lift": geometric_mean(lifts),
        "least_lift": min(lifts),
        "most_lift": max(lifts),
        "probability_given_other": mean(known.together(u, v) / (known.degree(v) + 1) for v in rest),
        "probability_of_other": mean(together) / (degree + 1),
        "closeness": mean(known.close(u, v) for v in rest),
        "alone_share": mean(known.has({u, v}) for v in rest),
        "walk_lift": known.total
        * sum(step(u, x) * step(v, x) / known.degree(x) for v in rest for x in partners)
        / (k - 1),
        "common_partners": sum(known.together(v, x) > 0 for v in rest for x in partners)
        / (len(partners) + 1)
        / (k - 1),
        "jaccard_votes": known.sum(lambda e: mine(e) * jaccard(e, members) ** 3),
        "best_jaccard": known.best(lambda e: mine(e) * jaccard(e, members)),
        "overlap_votes": known.sum(lambda e: mine(e) * (len(e & rest) / (k - 1)) ** 2) / (degree + 1),
        "triples": known.sum(lambda e: u in e and len(e & members) >= 3),
        "all_but_one": known.sum(lambda e: mine(e) and len(members - e) <= 1),
        "subsets": known.sum(lambda e: u in e and e <= members),
        "recent_votes": sum(w * f * mine(e) * jaccard(e, members) ** 3 for e, w, f in known.edges),
        "rest_votes": known.sum(lambda e: (u in e) * rest_vote(e)) / (known.sum(rest_vote) + 0.1),
        "rest_without": known.sum(lambda e: near(e) and u not in e and rest <= e),
        "rest_is_known": known.has(rest),
    }


def whole_columns(known, members):
    k = len(members)

    def near(e):
        return len(e & members) >= 2

    return {
        "size": k,
        "supersets": known.sum(lambda e: members <= e),
        "subsets": known.sum(lambda e: e <= members),
        "one_larger": known.sum(lambda e: members < e and len(e) == k + 1),
        "one_swapped": known.sum(lambda e: near(e) and len(e) == k and len(e - members) == 1),
        "one_smaller": known.sum(lambda e: e < members and len(e) == k - 1),
        "best_jaccard": known.best(lambda e: near(e) * jaccard(e, members)),
        "jaccard_votes": known.sum(lambda e: near(e) * jaccard(e, members) ** 3),
        "largest_subset_share": known.best(lambda e: (e <= members) * len(e) / k),
        "best_overlap_share": known.best(lambda e: near(e) * len(e & members) / k),
    }


def _likeness(known, given):
    def rare(e):
        rarity = {u: 1 / math.log(known.degree(u) + 2) for u in given}
        return sum(rarity[u] for u in e & given) / sum(rarity.values())

    return rare, lambda e: len(e & given) ** 2 / len(given) / len(e)


def candidate_columns(known, given, v):
    """All but `walk` and `shortlist_score`, which depend on the search. `given` has a known member."""
    k, degree, (rare, cosine) = len(given), known.degree(v), _likeness(known, given)
    seen = sorted((u for u in given if known.degree(u)), key=lambda u: (known.degree(u), u))
    together = [known.together(u, v) for u in seen]
    probabilities = [known.together(u, v) / (known.degree(u) + 1) for u in seen]
    prior = 5 * (degree + 1) / (known.total + 1)

    def votes(value, of=v):
        return known.sum(lambda e: value(e) if e & given and e - given and of in e | {None} else 0)

    def share(value, floor=1e-4):
        return votes(value) / (votes(value, None) + floor)

    def recent(e):
        return rare(e) ** 4 * next(f for edge, _, f in known.edges if edge == e)

    all_votes = votes(lambda e: rare(e) ** 4, None) + 0.01
    return known.habits(v, k + 1) | {
        "met_share": mean(c > 0 for c in together),
        "typical_together": geometric_mean(1 + c for c in together) - 1,
        "least_together": min(together),
        "most_together": max(together),
        "with_rarest": together[0],
        "mean_probability": mean(probabilities),
        "best_probability": max(probabilities),
        "typical_probability": geometric_mean(
            (known.together(u, v) + prior) / (known.degree(u) + 5) for u in seen
        ),
        "mean_reverse_probability": mean(together) / (degree + 1),
        "best_reverse_probability": max(together) / (degree + 1),
        "closeness": mean(known.close(u, v) / (known.degree(u) + 1) for u in seen),
        "alone_share": mean(known.has({u, v}) for u in seen),
        "completes_known": known.has(given | {v}),
        "rare_votes": votes(lambda e: rare(e) ** 4) / all_votes,
        "split_votes": votes(lambda e: rare(e) ** 4 / len(e - given)) / all_votes,
        "fitting_votes": votes(lambda e: rare(e) ** 4 / len(e - given) * (2 <= len(e - given) <= 7))
        / all_votes,
        "cosine_votes": share(lambda e: cosine(e) ** 3),
        "sharp_votes": share(lambda e: cosine(e) ** 4 * rare(e) ** 8),
        "recent_votes": share(recent),
        "inside_votes": votes(lambda e: (len(e & given) / (len(e) - 1)) ** 4),
        "best_cosine": known.best(lambda e: (v in e) * cosine(e)),
        "best_rare_overlap": known.best(lambda e: (v in e) * rare(e)),
        "supersets": votes(lambda e: given <= e),
        "superset_share": share(lambda e: given <= e, 1),
        "supersets_two_larger": votes(lambda e: given <= e and len(e) == k + 2),
        "all_but_one": votes(lambda e: len(given - e) == 1),
        "two_or_more": votes(lambda e: len(e & given) >= 2),
        "subsets": votes(lambda e: e <= given | {v}),
        "one_smaller": votes(lambda e: e <= given | {v} and len(e) == k),
        "one_swapped": votes(lambda e: len(given - e) == 1 and len(e) == k + 1),
    }


def question_columns(known, given):
    rare, cosine = _likeness(known, given)
    seen = [u for u in given if known.degree(u)]
    degrees, votes = [known.degree(u) for u in seen], known.sum(lambda e: rare(e) ** 4)
    return {
        "size": len(given),
        "unknown_share": 1 - len(seen) / len(given),
        "least_degree": min(degrees),
        "typical_degree": geometric_mean(degrees),
        "most_degree": max(degrees),
        "usual_size": mean(known.habits(u, 2)["usual_size"] for u in seen),
        "is_known": known.has(given),
        "supersets": known.sum(lambda e: given <= e),
        "rare_votes": votes,
        "cosine_votes": known.sum(lambda e: cosine(e) ** 3),
        "best_cosine": known.best(cosine),
        **{
            f"would_add_{n}": known.sum(lambda e, n=n: rare(e) ** 4 * (len(e - given) == n)) / votes
            for n in range(9)
        },
    }


def part_columns(known, members, neighbours):
    pairs = [(u, v) for u in members for v in members if u < v]
    together = [known.together(u, v) for u, v in pairs] or [0]

    def near(value):
        return known.sum(lambda e: value(e) * (e in neighbours))

    return {
        "size": len(members),
        "is_known": known.has(members),
        "one_smaller": sum(known.has(members - {u}) for u in members),
        "met_share": mean(c > 0 for c in together),
        "alone_share": mean([known.has({u, v}) for u, v in pairs] or [0]),
        "typical_together": geometric_mean(1 + c for c in together) - 1,
        "least_together": min(together),
        "typical_lift": geometric_mean([known.lift(u, v) for u, v in pairs] or [1]),
        "typical_degree": geometric_mean(1 + known.degree(u) for u in members) - 1,
        "best_jaccard": max([jaccard(e, members) for e in neighbours] or [0]),
        "jaccard_votes": near(lambda e: jaccard(e, members) ** 3),
        "sharp_votes": near(lambda e: jaccard(e, members) ** 8),
        "supersets": near(lambda e: members <= e),
        "subsets": near(lambda e: e <= members),
    }


def ridge_fit(known, vertices, penalty, given, v):
    """v's column regressed on all the others, and evaluated on `given`."""
    table = np.array([[w**0.5 * (u in e) for u in range(vertices)] for e, w, _ in known.edges])
    others = [u for u in range(vertices) if u != v]
    x = table[:, others]
    weights = np.linalg.solve(x.T @ x + penalty * np.eye(len(others)), x.T @ table[:, v])
    return sum(weight for u, weight in zip(others, weights, strict=True) if u in given)
