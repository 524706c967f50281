"""A small log with planted structure."""

import numpy as np
import pandas as pd

CONTEXT = {"key": "id", "item": "members", "owner": "owner", "time": "time", "text": "text"}
OWNERS, TOPICS = 12, ["咖啡", "чай", "garden", "kitchen", "office", "party"]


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
