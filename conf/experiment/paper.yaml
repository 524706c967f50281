# @package _global_
# The method of Srinivasan, Zheng and Karypis (SDM 2021). docs/method.md lists the choices that it leaves open.
defaults:
  - paper/${task}
  - override /model: familyset
  - override /negatives: uniform

task:
  selector: joint
  test_samples: 100000

model:
  sample_above: null
