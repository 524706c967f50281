"""A small log with planted structure."""

from threading import Event
from unittest import mock

import numpy as np
import pandas as pd

CONTEXT = {"key": "id", "item": "members", "owner": "owner", "time": "time", "text": "text"}
OWNERS, TOPICS = 12, ["咖啡", "чай", "garden", "kitchen", "office", "party"]


def brief_forecaster():
    """No option shortens the forecaster's training, which can take longer than the rest of a brief fit."""
    return mock.patch("hyperset.tasks.forecasting._STEPS", (20, 20))


def planted_log(count=1500, seed=0):
    """An event has its owner's vertex, its topic's, one that is in fashion, and sometimes a pair of files.

    Owner `u3` has `own3`. The topic is a word of the text, and `about2` stands for TOPICS[2].
    `fad0` to `fad4` follow one another. Every fifth event has its owner's vertex alone.
    """
    rng, rows = np.random.default_rng(seed), []
    for number in range(count):
        owner, topic, module = rng.integers(OWNERS), rng.integers(len(TOPICS)), rng.integers(20)
        members = [f"own{owner}", f"about{topic}", f"fad{5 * number // count}"]
        members += [f"lib/{chr(97 + module) * 3}.{suffix}" for suffix in "ch"] * (rng.random() < 0.4)
        rows.append(
            {
                "id": f"e{number}",
                "members": members[:1] if number % 5 == 4 else members,
                "owner": f"u{owner}",
                "time": 1_700_000_000 + 3600 * (number - number % 2),  # two events an instant
                "text": "" if number % 5 == 4 else f"something for the {TOPICS[topic]} no {rng.integers(50)}",
            }
        )
    return pd.DataFrame(rows)


def wide_log(count=2600, seed=0):
    """Large enough to fill a shortlist, an owner's and a vertex's window, and the tails of the indexes.

    Products and owners keep coming, some owners are products too, and two events share each instant.
    """
    rng, rows = np.random.default_rng(seed), []
    words = ["".join(rng.choice(list("aeioukmnprst"), 6)) for _ in range(150)]
    products = [f"{words[n % 150]}-{words[n * 7 % 149]}" for n in range(600)]
    for number in range(count):
        on_sale = 150 + 450 * number // count
        picked = np.unique((on_sale * rng.random(rng.integers(1, 9)) ** 2).astype(int))
        owner = int((10 + 90 * number // count) * rng.random() ** 3)
        rows.append(
            {
                "id": f"e{number}",
                "members": [products[product] for product in picked],
                "owner": products[6 * owner] if owner % 3 else f"u{owner}",
                "time": 1_700_000_000 + 3600 * (number - number % 2),
                "text": " ".join([words[picked[0] % 150], *rng.choice(words, 3), f"w{number // 20}"]),
            }
        )
    return pd.DataFrame(rows)


class Letters:
    """Stands in for a pretrained text model, which would need a download. Like some, it cannot be pickled."""

    def __init__(self):
        self.seen, self.handle = [], Event()

    def encode(self, texts, *_, **__):
        self.seen += texts
        counts = np.array([[text.count(letter) + 0.1 for letter in "aeiouqzn0123456789"] for text in texts])
        return counts / np.linalg.norm(counts, axis=1, keepdims=True)
