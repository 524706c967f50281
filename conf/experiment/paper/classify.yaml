# @package _global_
model:
  hide_targets: both
