"""Learnable set functions. Each is a sum of lifted elements, then a map of its mean and the set's size."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.nn.aggregate import Groups
from hyperset.nn.blocks import Norm


class Balance(Norm):
    """Standardise the summaries of the groups that have elements.

    Means over many hyperedges differ very little from vertex to vertex, and those differences are all that
    tells vertices apart. Without this, the size beside them drowns them out.
    """

    def __init__(self, width: int) -> None:
        super().__init__(width, affine=False)

    def of_groups(self, summaries: Tensor, groups: Groups) -> Tensor:
        rows = groups.filled_rows
        return torch.zeros_like(summaries).index_copy_(0, rows, self(summaries.index_select(0, rows)))


class SetFunction(nn.Module):
    """outer(summarise(mean of activate(inner(x)), size) ‖ log(1 + size)).

    The mean and the size hold what the sum does, at a scale that suits sets of two and of thousands.
    """

    lifted_width: int
    summary_is_mean = False

    def __init__(self, inner: nn.Linear, summary_width: int, width: int, balanced: bool) -> None:
        super().__init__()
        self.inner, self.outer = inner, nn.Linear(summary_width + 1, width, bias=False)
        self.balance = Balance(summary_width) if balanced else None

    def activate(self, inner: Tensor) -> Tensor:
        """[elements, inner width] to [elements, lifted width]. May overwrite its argument."""
        raise NotImplementedError

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        raise NotImplementedError

    def lift(self, elements: Tensor) -> Tensor:
        return self.activate(self.inner(elements))

    def finish(self, sums: Tensor, sizes: Tensor) -> Tensor:
        """[sets, lifted width] sums and [sets, 1] sizes to [sets, width]."""
        summary = self.summarise(sums / sizes.clamp(min=1), sizes)
        return self.outer(torch.cat([summary, sizes.log1p()], 1))

    def feed(self, inner: Tensor, groups: Groups, into: nn.Linear, beside: Tensor) -> Tensor:
        """into(beside ‖ this function of each group), from the elements' `inner` values.

        The linear maps are multiplied together first, and applied on whichever side has fewer rows.
        An argument with one row stands for rows that are all alike.
        """
        own, pooled = into.weight.split([beside.shape[1], self.outer.out_features], 1)
        fused = (pooled @ self.outer.weight).T  # [summary + 1, out]
        of_summary, of_size, nothing = fused[:-1], fused[-1], torch.zeros_like(fused[-1])
        constant = nothing if into.bias is None else into.bias
        if len(beside) == 1:
            constant = constant + beside[0] @ own.T
        lifted = self.activate(inner)
        if self.summary_is_mean and len(lifted) == 1:
            out = groups.terms @ torch.stack([of_size, constant, lifted[0] @ of_summary])
        else:
            if self.balance is not None and len(lifted) > 1:
                summaries = self.summarise(groups.mean(lifted), groups.sizes)
                out = self.balance.of_groups(summaries, groups) @ of_summary
            elif self.summary_is_mean and len(lifted) < len(groups):
                out = groups.mean(lifted @ of_summary)
            else:
                out = self.summarise(groups.mean(lifted), groups.sizes) @ of_summary
            out = out.addmm_(groups.terms, torch.stack([of_size, constant, nothing]))
        return out if len(beside) == 1 else out.addmm_(beside, own.T)


class DeepSets(SetFunction):
    """Zaheer et al., 2017."""

    summary_is_mean = True

    def __init__(self, inputs: int, width: int, balanced: bool = False) -> None:
        super().__init__(nn.Linear(inputs, width), width, width, balanced)
        self.lifted_width = width

    def activate(self, inner: Tensor) -> Tensor:
        return inner.relu_()

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        return means


class Janossy(SetFunction):
    """2-ary Janossy pooling (Murphy et al., 2019) with the pair term a(x) ⊙ b(y).

    Its sum over ordered pairs is Σa ⊙ Σb − Σ(a ⊙ b): exact, and linear in the set's size.
    The mean of a goes along, since a single element has no pair.
    """

    def __init__(self, inputs: int, width: int, balanced: bool = False) -> None:
        super().__init__(nn.Linear(inputs, 2 * width), 2 * width, width, balanced)
        self.lifted_width = 3 * width

    def activate(self, inner: Tensor) -> Tensor:
        left, right = inner.chunk(2, 1)
        a, b = left.relu(), right.tanh()
        return torch.cat([a, b, a * b], 1)

    def summarise(self, means: Tensor, sizes: Tensor) -> Tensor:
        a, b, same = means.chunk(3, 1)
        pairs = (sizes * a * b - same) * ((sizes > 1) / (sizes - 1).clamp(min=1))
        return torch.cat([a, pairs], 1)


SET_FUNCTIONS: dict[str, type[DeepSets] | type[Janossy]] = {"deepsets": DeepSets, "janossy": Janossy}
