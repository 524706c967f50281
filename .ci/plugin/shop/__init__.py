from torch import nn


class MeanPool(nn.Module):
    def __init__(self, in_width, out_width, bias):
        super().__init__()
        self.linear = nn.Linear(in_width, out_width, bias=bias)

    def forward(self, x, index, size):
        totals = x.new_zeros(size, x.shape[1]).index_add(0, index, x)
        return self.linear(totals / index.bincount(minlength=size).clamp(min=1)[:, None])
