# Any other argument of Lightning's Trainer may be given too, such as trainer.strategy=ddp.
max_epochs: 6
accelerator: cpu
devices: 1
num_nodes: 1
