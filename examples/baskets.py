"""Made-up shopping baskets for the other examples. Each basket keeps to one aisle."""

import random

AISLES = {
    "baking": ["flour", "butter", "sugar", "eggs", "milk", "yeast", "cocoa", "honey"],
    "salad": ["lettuce", "tomato", "cucumber", "olives", "feta", "onion", "oil", "lemon"],
    "cleaning": ["soap", "sponge", "bleach", "gloves", "mop", "bucket", "polish", "cloth"],
}
AISLE_OF = {product: aisle for aisle, products in AISLES.items() for product in products}

_rng = random.Random(0)
BASKETS = [_rng.sample(AISLES[aisle], _rng.randint(2, 5)) for aisle in _rng.choices(list(AISLES), k=400)]

# These options end training within a second or two. Leave them out for real data.
SHORT = {"trainer.max_epochs": 2, "optim.steps_per_epoch": 10}
