# @package _global_
# The method of Srinivasan, Zheng and Karypis (SDM 2021). docs/paper.md lists the choices that it leaves open.
defaults:
  - override /model: familyset
  - override /negatives: uniform

task:
  selector: joint
  test_samples: 100000
  max_questions: ${experiment.max_questions.${task.name}}

model:
  hide_targets: ${experiment.hide_targets.${task.name}}
  sample_above: null

# Every model trains until validation stops improving (optim.patience).
trainer:
  max_epochs: 20

experiment:
  hide_targets: { classify: both, expand: true }
  max_questions: { classify: null, expand: 250 }
