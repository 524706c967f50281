# @package _global_
# The protocol of Hwang et al. (SIGIR 2022) and its successors, on splits of our own.
defaults:
  - override /task: classify
  - override /negatives: literature
  - override /split: cover

dataset:
  repeats: false

negatives:
  per_positive: 1
  match_sizes: false

split:
  fold: all
