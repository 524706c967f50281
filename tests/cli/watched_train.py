"""The train command, with each rank writing down what it drew and the weights that it ended with."""

import os

import torch

from hyperset.cli.train import main
from hyperset.tasks.base import SetModule

drawn = []


def on_train_batch_start(task, batch, step):
    drawn.append(batch.targets.tolist())


def on_train_end(task):
    torch.save({"drawn": drawn, "weights": task.network.state_dict()}, f"rank-{task.global_rank}.pt")


if __name__ == "__main__":
    os.environ["WANDB_MODE"] = "offline"
    SetModule.on_train_batch_start, SetModule.on_train_end = on_train_batch_start, on_train_end
    main()
