"""A small shop with a catalogue, in which products keep coming."""

from functools import cache

import numpy as np
import pandas as pd

import hyperset

COLUMNS = {"key": "order", "item": "products", "owner": "customer", "time": "date"}
AISLES = ["DRINKS", "BAKERY", "GARDEN", "TOYS", "PETS", "BEERS/ALES"]
WORDS = ["thirst", "crumbs", "weeds", "children", "whiskers", "hops"]
FIRST_DAY, DAYS, EACH = pd.Timestamp("2024-01-01"), 180, 40
STORES = {"north": "skis", "south": "sunhat", "east": "kite"}


def catalogue():
    """Each aisle gets a new product every five days, so the last few come after the log."""
    rows = [
        {
            "sku": f"{1000 + 37 * (EACH * aisle + n) % 1009}",
            "name": f"{AISLES[aisle].title()} no. {n}",
            "aisle": AISLES[aisle],
            "tags": "|".join(["fresh", "local", "large", "cheap"][n % 4 :][:2]),
            "price": f"{1 + n % 7}.50",
            "launched": f"{FIRST_DAY + pd.Timedelta(days=5 * n):%Y-%m-%d}",
            "description": f"Something that is good for {WORDS[aisle]} in every home",
        }
        for aisle in range(len(AISLES))
        for n in range(EACH)
    ]
    return pd.DataFrame([*rows, {"sku": "skis", "name": "Skis <b>", "aisle": "SPORT"}])


def orders(count=1500, seed=0):
    """Customer `c7` shops in AISLES[7 % 6], for its newest few products, and often takes the store's own."""
    rng, skus, rows = np.random.default_rng(seed), catalogue()["sku"].tolist(), []
    for number in range(count):
        day, customer, store = DAYS * number / count, rng.integers(60), rng.choice(list(STORES))
        aisle = customer % len(AISLES)
        picked = {max(int(day // 5) - age, 0) for age in rng.integers(3, size=3)}
        products = [skus[EACH * aisle + n] for n in sorted(picked)] + [STORES[store]] * (rng.random() < 0.7)
        rows.append(
            {
                "order": f"o{number}",
                "products": products,
                "customer": f"c{customer}",
                "date": (FIRST_DAY + pd.Timedelta(days=day)).floor("min"),
                "store": str(store),
                "note": f"we need help with {WORDS[aisle]}",
            }
        )
    return pd.DataFrame(rows)


ORDERS, CATALOGUE = orders(), catalogue()
LAUNCHED = dict(zip(CATALOGUE["sku"], CATALOGUE["launched"].fillna(""), strict=True))
AISLE_OF = dict(zip(CATALOGUE["sku"], CATALOGUE["aisle"], strict=True))


@cache
def _trained():
    options = {
        "trainer.max_epochs": 3,
        "optim.steps_per_epoch": 40,
        "task.adversarial": False,
        "optim.batch_size": 64,
    }
    context = {"text": "note", "context": ["store"], "catalogue": CATALOGUE}
    return hyperset.fit(ORDERS, split="all", options=options, **COLUMNS, **context)._trained


def shop_model():
    """It is trained once, and every caller gets a `Model` of its own."""
    return hyperset.Model(_trained())
