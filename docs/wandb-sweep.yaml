# wandb sweep docs/wandb-sweep.yaml, then run the `wandb agent` line that it prints.
program: hyperset-train
method: bayes
metric:
  name: validation/nsd # with goal: maximize, validation/hits@10 on a log, or validation/auroc_mean to classify
  goal: minimize
parameters:
  optim.learning_rate:
    distribution: log_uniform_values
    min: 0.002
    max: 0.04
  model.width:
    values: [16, 32, 64]
  model.layers:
    values: [1, 2, 3]
command:
  - ${env}
  - ${program}
  - task=expand
  - dataset=python-imports
  - logger=wandb
  - ${args_no_hyphens}
