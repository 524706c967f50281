defaults:
  - _self_
  - override hydra/job_logging: none

checkpoint: null # a run folder or a model file

# What to answer: give one of these three.
input: null # a file of sets
set: null # one set, such as [butter,flour]
discover: null # how many new sets to find

output: null # .jsonl, .csv or .xlsx; null prints a table

# Completing
top: 10
exactly: null
only: null # a list of vertices, or a file with one a line
never: null
explain: 0
novel: null

# Discovering
size: null
containing: null

# Reading `input`
layout: null
delimiter: null
encoding: null
header: null
sheet: null
key: null
item: null
owner: null
time: null
text: null
time_format: null

hydra:
  job:
    name: predict
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-predict
    header: |
      Answer with a trained model. For example:
        hyperset-predict checkpoint=outputs/RUN 'set=[butter,flour]'
        hyperset-predict checkpoint=outputs/RUN input=partial.csv output=answers.csv
        hyperset-predict checkpoint=outputs/RUN discover=100
