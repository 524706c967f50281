defaults:
  - _self_
  - override hydra/job_logging: none

checkpoint: null # a run folder or a model file
trust: null # the plug-ins that the model may import, such as [package.Class]

# What to check: give one of these three.
input: null # a file of sets
set: null # one set, such as [cake,candles,bleach]
audit: null # how many of the model's own sets to list, most doubtful first

# The context: with `set` the values themselves, and with `input` the columns that hold them.
owner: null
time: null
text: null
context: null # with `set`, such as {store: north}; `input` has it as columns
as_of: false # each set sees only the events before its own time

output: null # .jsonl, .csv, .xlsx or .parquet; null prints a table
false_alarms: 0.02 # the share of sound sets that get an alert
fail: false # exit with status 3 if any set has an alert
top: 3 # vertices that may be missing, and as many that may be misplaced
explain: 0 # give reasons, and this many known sets for a missing vertex
find: null # with `audit`: missing or misplaced; null for either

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
    name: check
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-check
    header: |
      Say whether a member is missing from a set, or out of place in it. For example:
        hyperset-check checkpoint=outputs/RUN 'set=[cake,candles,bleach]' owner=c17 explain=1
        hyperset-check checkpoint=outputs/RUN input=today.csv output=doubts.xlsx fail=true
        hyperset-check checkpoint=outputs/RUN audit=100 find=missing
