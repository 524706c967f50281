"""A negative sampler of your own: a real basket with one product swapped for one from another aisle."""

import numpy as np
from baskets import AISLE_OF, BASKETS, SHORT

import hyperset


class WrongAisle:
    def __init__(self, graph, names):
        self.aisles = np.array([AISLE_OF[name] for name in names])  # [vertices]

    def propose(self, like, rng):
        sets = like.to_lists()
        for members in sets:
            elsewhere = np.flatnonzero(self.aisles != self.aisles[members[0]])
            members[rng.integers(len(members))] = rng.choice(elsewhere)
        return sets


model = hyperset.fit(BASKETS, task="classify", options={**SHORT, "negatives": WrongAisle})
print("AUROC against these negatives:", model.figures["auroc_own"])
