import numpy as np
import pytest
import torch

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets
from hyperset.nn.inclusion import KNOTS, corrections_for
from hyperset.tasks.optimiser import _orthogonalised


def test_an_orthogonalised_step_keeps_directions_and_evens_their_lengths():
    torch.manual_seed(0)
    u, _, v = torch.linalg.svd(torch.randn(20, 12), full_matrices=False)
    values = u.T @ _orthogonalised(u @ torch.logspace(0, -2, 12).diag() @ v) @ v.T
    assert (values - values.diag().diag()).abs().max() < 1e-3
    assert values.diag().min() > 0.6 and values.diag().max() < 1.25


@pytest.mark.parametrize("slope", [1.5, 0.6, -1])
def test_corrections_make_scores_true_and_never_change_an_order(slope):
    rng = np.random.default_rng(0)
    logits, vertices = rng.uniform(-4, 2.5, (4000, 10)), np.tile(np.arange(10), (4000, 1))
    is_right = rng.random(logits.shape) < 1 / (1 + np.exp(-slope * logits))
    suggestions = Suggestions(vertices, 1 / (1 + np.exp(-logits)))
    corrected = KNOTS + corrections_for(suggestions, Sets.from_padded(np.where(is_right, vertices, -1)))
    assert (np.diff(corrected) > 0).all()
    if slope > 0:
        np.testing.assert_allclose(corrected[1:], slope * KNOTS[1:], atol=0.25)
