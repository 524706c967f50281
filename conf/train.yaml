# Every option is described in docs/configuration.md or docs/data.md. `null` means: work it out from the data.
defaults:
  - _self_
  - task: expand
  - dataset: python-imports
  - model: hybrid
  - set_function: auto
  - optional layer: null
  - optional readout: null
  - negatives: mixed
  - split: auto
  - logger: csv
  - trainer: default
  - experiment: null
  - override hydra/job_logging: none

task:
  max_questions: null
  selector: proposal
  missing: null
  check: true
  forecast: true
  adversarial: true
  rerank: null
  search: uniform
  samples: 64
  test_samples: 2000

dataset:
  path: null
  layout: null
  delimiter: null
  encoding: null
  header: null
  sheet: null
  key: null
  item: null
  time: null
  time_format: null
  time_zone: null
  query: null
  session: null
  owner: null
  text: null
  context: null
  separator: null
  quantity: null
  drop_returns: true
  strip_amounts: null
  drop_padding: null
  plain_spaces: true
  plain_ids: null
  plain_addresses: null
  drop_placeholders: null
  anonymous: null
  follow_renames: true
  max_files: 30
  checks: true
  text_model: null
  catalogue: null
  title: null
  available: null
  categories: null
  ignored: null
  label: null
  vertex_features: null
  edge_features: null
  repeats: true
  min_size: 1

model:
  layers: null
  width: null
  backend: dgl
  hide_targets: false
  sample_above: 200000
  max_near: 1024
  text_prefix: null

negatives:
  per_positive: 5
  match_sizes: true

split:
  fold: 0
  seed: null
  path: null
  recency: null

optim:
  learning_rate: null
  batch_size: null
  steps_per_epoch: null
  patience: 3

# Plug-ins by name, such as +callbacks.lr._target_=pytorch_lightning.callbacks.LearningRateMonitor
sources: {}
callbacks: {}

seed: 0
export: false # also write the parts and the questions to exam/ in the run folder
replace: false # write over the folder's model as if nothing had been added to it or erased from it
resume: null
trust: [] # with resume: the plug-ins that the run's config may import

hydra:
  job:
    name: train
  run:
    dir: outputs/${task.name}/${dataset.name}/${now:%Y%m%d-%H%M%S-%f}
  sweep:
    dir: outputs/sweeps/${now:%Y%m%d-%H%M%S-%f}
    subdir: ${hydra.job.num}
  callbacks:
    ranks:
      _target_: hyperset.cli.ranks.OneFolder
    summary:
      _target_: hyperset.cli.sweep.SweepSummary
  help:
    app_name: hyperset-train
    header: |
      Learn from a family of sets. For example:
        hyperset-train task=expand dataset=DAWN
        hyperset-train task=classify dataset=file dataset.path=baskets.csv split=all
        hyperset-train -m model.layers=1,2,3
