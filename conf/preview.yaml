defaults:
  - _self_
  - dataset: python-imports
  - override hydra/job_logging: none

output: null # a .jsonl file, for the sets as they were understood

# These are training's, and are described in docs/data.md. `null` means: work it out from the data.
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

hydra:
  job:
    name: preview
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-preview
    header: |
      Show how data will be read, before training on it. For example:
        hyperset-preview dataset=file dataset.path=export.csv
        hyperset-preview dataset=file dataset.path=export.csv dataset.item=product output=sets.jsonl
