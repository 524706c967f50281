"""Train, test and predict with your own Lightning Trainer, and export the best checkpoint."""

import pytorch_lightning as pl
from baskets import BASKETS

import hyperset

data = hyperset.SetDataModule(BASKETS, task="expand")
module = hyperset.ExpandModule(options={"optim.steps_per_epoch": 10})
best = pl.callbacks.ModelCheckpoint(monitor="val_nsd")
trainer = pl.Trainer(max_epochs=3, callbacks=[pl.callbacks.EarlyStopping("val_nsd"), best])

trainer.fit(module, datamodule=data)
trainer.test(module, datamodule=data, ckpt_path="best")
first_batch, *_ = trainer.predict(module, datamodule=data)
print(first_batch[0]["set"], "lacks", first_batch[0]["missing"], "and got", first_batch[0]["added"])

model = hyperset.ExpandModule.load_from_checkpoint(best.best_model_path).export(data)
model.save("baskets.hyperset")
print(model.complete([["flour", "butter"]])[0]["added"])
