"""A Lightning callback and a Lightning logger of your own."""

import pytorch_lightning as pl
from baskets import BASKETS, SHORT

import hyperset


class GoodEnough(pl.Callback):
    def on_validation_end(self, trainer, module):
        trainer.should_stop |= bool(trainer.callback_metrics["val_hits@10"] > 0.9)


class Printer(pl.loggers.Logger):
    name, version = "printer", 0

    def log_hyperparams(self, params):
        print("Training with seed", params["seed"])

    def log_metrics(self, metrics, step=None):
        print(f"Step {step}:", {name: round(value, 3) for name, value in metrics.items()})


hyperset.fit(BASKETS, callbacks=[GoodEnough()], logger=Printer(), options=SHORT)
