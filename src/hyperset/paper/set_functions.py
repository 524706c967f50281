"""Learnable set functions.

A set function is built as `cls(in_width, out_width)`. Its `forward(x, index, size)` takes
[elements, in_width] values, the group of each in any order, and the number of groups. It gives
[size, out_width]. The built-in ones are sums, so they also have faster ways in.
"""

from __future__ import annotations

import math

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.nn.torch_ops import floats, integers, mlp, pool, sum_rows, take_rows
from hyperset.paper.aggregate import Groups
from hyperset.paper.normalise import Balance
from hyperset.settings.plugin import PlugIn
from hyperset.settings.run import Settings

MAX_OTHERS = 64  # whatever must list a member's fellows reads at most this many
_HEADS = 4


class SumFunction(nn.Module):
    """A network of summarise(mean of activate(inner(x)), size) ‖ log(1 + size).

    The mean and the size hold what the sum does, at a scale that suits sets of two and of thousands.
    Without `deep` that network is linear, which suits a function whose value goes on into W and σ.
    """

    lifted_width: int
    summary_is_mean = False

    def __init__(self, inner: nn.Linear, summary_width: int, width: int, deep: bool) -> None:
        super().__init__()
        self.inner, self.outer = inner, nn.Linear(summary_width + 1, width, bias=False)
        self.deep = mlp(summary_width + 1, width, width) if deep else None
        self.summary_width = summary_width
        self.balance: Balance | None = None  # of the summaries, in `feed`

    def activate(self, inner: Tensor) -> Tensor:
        """[elements, inner width] to [elements, lifted width]. May overwrite its argument."""
        raise NotImplementedError

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        raise NotImplementedError

    def lift(self, elements: Tensor) -> Tensor:
        return self.activate(self.inner(elements))

    def finish(self, sums: Tensor, sizes: Tensor) -> Tensor:
        """[sets, lifted width] sums and [sets, 1] sizes to [sets, width]."""
        summary = torch.cat([self.summarise(sums / sizes.clamp(min=1), sizes), sizes.log1p()], 1)
        return self.outer(summary) if self.deep is None else self.outer(summary) + self.deep(summary)

    def forward(self, x: Tensor, index: Tensor, size: int) -> Tensor:
        lifted = self.lift(x)
        sums = lifted.new_zeros(size, self.lifted_width).index_add_(0, index, lifted)
        return self.finish(sums, index.bincount(minlength=size).to(sums)[:, None])

    def of_sets(self, lifted: Tensor, sets: Sets) -> Tensor:
        """[sets, width], for sets of rows of `lifted`."""
        return self.finish(sum_rows(lifted, sets), floats(sets.sizes, lifted)[:, None])

    def of_others(self, lifted: Tensor, sets: Sets) -> Tensor:
        """[incidences, width] for each member, the rest of its set."""
        own = take_rows(lifted, sets.members)
        sums = take_rows(pool(own, sets, "sum"), sets.set_index)
        return self.finish(sums - own, floats(sets.spread(sets.sizes - 1), own)[:, None])

    def feed(self, inner: Tensor, groups: Groups, into: nn.Linear, beside: Tensor) -> Tensor:
        """into(beside ‖ this function of each group), from the elements' `inner` values.

        The two linear maps are multiplied together first. One row of `beside` serves every group.
        """
        of_beside, of_pooled = into.weight.split([beside.shape[1], self.outer.out_features], 1)
        fused = (of_pooled @ self.outer.weight).T  # [summary + 1, out]
        out = self._mapped_summaries(self.activate(inner), groups, fused[:-1])
        out = out.addmm_(groups.log_sizes, fused[-1:])
        if len(beside) == 1:
            return out.add_(nn.functional.linear(beside, of_beside, into.bias))
        out = out.addmm_(beside, of_beside.T)
        return out if into.bias is None else out.add_(into.bias)

    def _mapped_summaries(self, lifted: Tensor, groups: Groups, matrix: Tensor) -> Tensor:
        """[groups, out] each group's summary times [summary, out] `matrix`."""
        balance = None if groups.are_alike(lifted) else self.balance
        if balance is None and self.summary_is_mean and len(lifted) < len(groups):
            return groups.mean(lifted @ matrix)  # the map is cheaper on the side with fewer rows
        summaries = self.summarise(groups.mean(lifted), groups.sizes)
        return (summaries if balance is None else balance.of_groups(summaries, groups)) @ matrix


class DeepSets(SumFunction):
    """Zaheer et al., 2017."""

    summary_is_mean = True

    def __init__(self, in_width: int, out_width: int, deep: bool = True) -> None:
        super().__init__(nn.Linear(in_width, out_width), out_width, out_width, deep)
        self.lifted_width = out_width

    def activate(self, inner: Tensor) -> Tensor:
        return inner.relu_()

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        return means


class Janossy(SumFunction):
    """2-ary Janossy pooling (Murphy et al., 2019) with the pair term a(x) ⊙ b(y).

    Its sum over ordered pairs is Σa ⊙ Σb − Σ(a ⊙ b): exact, and linear in the set's size.
    The mean of a goes along, since a single element has no pair.
    """

    def __init__(self, in_width: int, out_width: int, deep: bool = True) -> None:
        super().__init__(nn.Linear(in_width, 2 * out_width), 2 * out_width, out_width, deep)
        self.lifted_width = 3 * out_width

    def activate(self, inner: Tensor) -> Tensor:
        left, right = inner.chunk(2, 1)
        a, b = left.relu(), right.tanh()
        return torch.cat([a, b, a * b], 1)

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        a, b, same = means.chunk(3, 1)
        pairs = (sizes * a * b - same) * ((sizes > 1) / (sizes - 1).clamp(min=1))
        return torch.cat([a, pairs], 1)


class PlugInFunction(nn.Module):
    """Someone's own set function, plus a learned multiple of log(1 + size).

    Without the size, a mean or a maximum of all-ones inputs would tell no two vertices apart.
    """

    def __init__(self, plugin: PlugIn, in_width: int, out_width: int) -> None:
        super().__init__()
        self.target, self.lifted_width = plugin.target, in_width
        self.function = built_module(plugin, in_width, out_width)
        self.of_size = nn.Linear(1, out_width, bias=False)

    def forward(self, x: Tensor, index: Tensor, size: int) -> Tensor:
        pooled = self.function(x, index, size)
        check_shape(pooled, (size, self.of_size.out_features), self.target, "[size, out_width]")
        return pooled + self.of_size(index.bincount(minlength=size).to(x).log1p()[:, None])

    def lift(self, elements: Tensor) -> Tensor:
        return elements

    def of_sets(self, lifted: Tensor, sets: Sets) -> Tensor:
        return self(take_rows(lifted, sets.members), integers(sets.set_index, lifted), len(sets))

    def of_others(self, lifted: Tensor, sets: Sets) -> Tensor:
        return self.of_sets(lifted, fellows(sets, np.full(len(sets), MAX_OTHERS)))


def fellows(sets: Sets, most: np.ndarray) -> Sets:
    """For each member, up to [sets] `most` others: those that follow it, going round its set."""
    sizes = sets.spread(sets.sizes)
    counts = np.minimum(sizes - 1, sets.spread(most))
    others = Sets.from_sizes(sets.members.repeat(counts), counts)
    member = others.set_index
    positions = (sets.positions[member] + 1 + others.positions) % sizes[member]
    return others.with_members(sets.members[sets.offsets[sets.set_index[member]] + positions])


def attention_heads(width: int) -> int:
    return math.gcd(width, _HEADS)


SET_FUNCTIONS: dict[str, type[DeepSets] | type[Janossy]] = {"deepsets": DeepSets, "janossy": Janossy}


def read_out(settings: Settings, width: int) -> SumFunction | PlugInFunction:
    """The set function that gives a set its vector."""
    plugin = settings.set_function.plugin
    return named_read_out(settings, width) if plugin is None else PlugInFunction(plugin, width, width)


def named_read_out(settings: Settings, width: int) -> SumFunction:
    return SET_FUNCTIONS[settings.set_function.name](width, width, deep=True)


def built_module(plugin: PlugIn, *widths: int) -> nn.Module:
    module = plugin.build(*widths)
    if not isinstance(module, nn.Module):
        raise HypersetError(f"{plugin.target} is no torch.nn.Module: make it a subclass of that.")
    return module


def check_shape(value: object, expected: tuple[int, int], target: str, meaning: str) -> None:
    if not isinstance(value, Tensor) or value.shape != expected:
        found = list(value.shape) if isinstance(value, Tensor) else f"a {type(value).__name__}"
        raise HypersetError(f"{target} returned {found} where {meaning} is {list(expected)}.")
