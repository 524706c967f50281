"""Whole completions from the generator's likeliest members, and the one with the least expected NSD."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from hyperset.core.sets import Sets
from hyperset.nn.expander import Beliefs
from hyperset.nn.generator import IMPOSSIBLE
from hyperset.settings.constants import Constants


def search(
    log_probabilities: Tensor, log_counts: Tensor, fewest: int, keep: int, width: int = Constants.beam
) -> Tensor:
    """[questions, keep] bit masks over the [questions, top] columns; 0 where there are too few.

    The top vertices are sorted, best first, and a completion takes them in that order, so none comes twice.
    """
    questions, top = log_probabilities.shape
    indices = torch.arange(top, device=log_probabilities.device)
    masks = indices.new_zeros(questions, 1)
    totals, finished = log_probabilities.new_zeros(questions, 1), []
    for size in range(1, fewest + log_counts.shape[1]):
        later = (1 << indices) > masks[..., None]  # [questions, beam, top]
        options = torch.where(later, totals[..., None] + log_probabilities[:, None], IMPOSSIBLE).flatten(1)
        totals, best = options.topk(min(width, options.shape[1]))
        masks = masks.gather(1, best // top) | (1 << best % top)
        if size >= fewest:
            finished.append(masks * (totals > IMPOSSIBLE / 2))
    masks = torch.cat(finished, 1)
    scores = completion_log_probabilities(membership(masks, top), log_probabilities, log_counts, fewest)
    return masks.gather(1, scores.topk(min(keep, masks.shape[1])).indices)


def membership(masks: Tensor, top: int) -> Tensor:
    """[questions, completions, top] ones and zeros."""
    return ((masks[..., None] >> torch.arange(top, device=masks.device)) & 1).float()


def completion_log_probabilities(
    held: Tensor, log_probabilities: Tensor, log_counts: Tensor, fewest: int
) -> Tensor:
    """[questions, completions] of drawing a completion's size, then its members in any order."""
    sizes = held.sum(2)
    mean = (held @ log_probabilities.exp()[..., None])[..., 0] / sizes.clamp(min=1)
    draws = torch.arange(fewest + log_counts.shape[1] - 1, device=held.device)
    # Each draw takes a mean member's probability out of the urn.
    left = (1 - draws * mean[..., None]).clamp(min=1e-3).log() * (draws < sizes[..., None])
    members = (held @ log_probabilities[..., None])[..., 0] + torch.lgamma(sizes + 1) - left.sum(2)
    total = members.clamp(max=0) + log_counts.gather(1, (sizes.long() - fewest).clamp(min=0))
    return torch.where(sizes > 0, total, IMPOSSIBLE)


def least_expected_nsd(beliefs: Beliefs) -> Sets:
    """NSD = (max(|A|, |T|) − |A ∩ T|) / |T|, and E[|A ∩ T| / |T|] sums the members' probabilities over A.

    So the best A of a size is the likeliest vertices, and only the size is left to choose.
    """
    (vertices, probabilities), counts = beliefs.members, beliefs.fewest + np.arange(beliefs.counts.shape[1])
    overshoot = beliefs.counts @ (np.maximum(counts, counts[:, None]) / counts[:, None])  # [questions, |A|]
    found = probabilities.cumsum(1)[:, (counts - 1).clip(max=probabilities.shape[1] - 1)]
    best = counts[(overshoot - found).argmin(1)]
    return Sets.from_padded(np.where(np.arange(vertices.shape[1]) < best[:, None], vertices, -1))
