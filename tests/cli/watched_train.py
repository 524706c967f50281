"""The train command, with each rank writing down what it drew and the weights that it ended with."""

import os

import torch

from hyperset.cli.train import main
from hyperset.tasks.base import SetModule

drawn, modules = [], []


def on_train_batch_start(task, batch, step):
    drawn.append(batch.targets.tolist())


def on_train_end(task):
    modules.append(task)
    torch.save({"drawn": drawn, "weights": task.network.state_dict()}, f"rank-{task.global_rank}.pt")


if __name__ == "__main__":
    os.environ["WANDB_MODE"] = "offline"
    SetModule.on_train_batch_start, SetModule.on_train_end = on_train_batch_start, on_train_end
    main()
    if len(modules) == 1 and modules[0].global_rank == 0:
        torch.save(modules[0].export(modules[0].data).figures, "measured-alone.pt")
