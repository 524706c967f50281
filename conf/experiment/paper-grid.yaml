# @package _global_
# The paper's grid of widths and learning rates, as a sweep. Choose by the validation metrics.
defaults:
  - paper

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.width: 8,16,32,64
      optim.learning_rate: 1e-1,1e-2,1e-3,1e-4,1e-5
