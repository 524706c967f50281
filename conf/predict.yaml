defaults:
  - _self_
  - override hydra/job_logging: none

checkpoint: null # a run folder or a model file
trust: null # the plug-ins that the model may import, such as [package.Class]

# What to answer: give one of these three.
input: null # a file of sets
set: null # one set, such as [butter,flour]
discover: null # how many new sets to find

# The context: with `set` the values themselves, and with `input` the columns that hold them.
owner: null
time: null
text: null
context: null # with `set`, such as {store: north}; `input` has it as columns
as_of: false # each set sees only the events before its own time

output: null # .jsonl, .csv, .xlsx or .parquet; null prints a table
explain: 0 # known sets to show for a suggestion, or least fitting members for a scored set

# Completing
top: 10
exactly: null
only: null # a list of vertices, a file with one a line, or a catalogue's values such as {brand: Acme}
never: null
novel: null
min_score: 0.0 # leave out the suggestions below it

# Forecasting: for every owner, for `owner`, or for the owners in `input`. It takes top, only, never and min_score
within: null # how far ahead, such as 30d
new: false # only vertices that the owner has never had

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
time_format: null
time_zone: null
query: null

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
        hyperset-predict checkpoint=outputs/RUN 'set=[tea]' owner=c17 'text=for the office'
        hyperset-predict checkpoint=outputs/RUN input=partial.csv output=answers.csv
        hyperset-predict checkpoint=outputs/RUN within=30d new=true output=campaign.parquet
        hyperset-predict checkpoint=outputs/RUN discover=100
