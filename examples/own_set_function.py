"""A set function of your own: the largest value in each channel."""

from baskets import BASKETS, SHORT
from torch import nn

import hyperset


class MaxPool(nn.Module):
    def __init__(self, in_width, out_width):
        super().__init__()
        self.linear = nn.Linear(in_width, out_width)

    def forward(self, x, index, size):
        x = self.linear(x)  # [elements, out_width]
        empty = x.new_zeros(size, x.shape[1])  # a group with no element stays zero
        return empty.scatter_reduce(0, index[:, None].expand_as(x), x, "amax", include_self=False)


hyperset.fit(BASKETS, options={**SHORT, "set_function": MaxPool}).save("max.hyperset")
model = hyperset.load("max.hyperset", trust=[MaxPool])
print(model.complete([["flour", "butter"]])[0]["added"])
