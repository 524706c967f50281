# @package _global_
# The protocol of Hwang et al. (SIGIR 2022) and its successors, on splits of our own.
defaults:
  - override /task: classify
  - override /negatives: literature
  - override /split: cover

dataset:
  repeats: false

# A model that only passes messages trains both ways, as under experiment=paper.
model:
  hide_targets: ${oc.select:experiment.hide_targets.${model.name},both}

negatives:
  per_positive: 1
  match_sizes: false

split:
  fold: all

experiment:
  hide_targets: { hybrid: false }
