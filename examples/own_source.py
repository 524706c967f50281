"""A source of your own: what a shop's catalogue knows about its products."""

from typing import ClassVar

import numpy as np
from baskets import AISLE_OF, BASKETS, SHORT

import hyperset


class Catalogue(hyperset.Source):
    vertex_columns: ClassVar = {"members_in_its_aisle": 1.0}  # the network reads log(value + 1.0)

    def __init__(self, events, aisle_of):
        super().__init__(events)
        # The last entry stands for every unknown vertex.
        self.aisles = np.array([aisle_of.get(name, "") for name in events.names] + [""])

    def describe(self, query, vertices):
        counts = [np.zeros(0)]
        for question in range(len(query)):
            given = self.aisles.take(query.given.row(question), mode="clip")
            candidates = self.aisles.take(vertices.row(question), mode="clip")
            counts.append((candidates[:, None] == given).sum(1))
        return {"members_in_its_aisle": np.concatenate(counts)}


catalogue = {"_target_": Catalogue, "aisle_of": AISLE_OF}
hyperset.fit(BASKETS, options={**SHORT, "sources.catalogue": catalogue}).save("catalogue.hyperset")
model = hyperset.load("catalogue.hyperset", trust=[Catalogue])
print(model.complete([["flour", "butter"]])[0]["added"])
