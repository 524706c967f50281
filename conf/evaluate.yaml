defaults:
  - _self_
  - override hydra/job_logging: none

# To mark anyone's answers
exam: null # the folder that export=true wrote, or another in that form
answers: null # JSON Lines, with each question's key

# To measure a saved model
checkpoint: null # a run folder or a model file
trust: null # the plug-ins that the model may import, such as [package.Class]
input: null # a file of new, whole sets
live: false # each question also sees the new sets before it
export: false # also write the questions to exam/ in the output folder

name: null # what tables call it; null: the path of the answers or of the model
output: null # a folder for metrics.json and report.html; null only prints

# Reading `input`. By default it is read as the training file was.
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
time_zone: null
query: null

hydra:
  job:
    name: evaluate
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-evaluate
    header: |
      Mark anyone's answers to an exam, or measure a saved model on new sets. For example:
        hyperset-evaluate exam=outputs/RUN/exam answers=theirs.jsonl name=NHP output=outputs/nhp
        hyperset-evaluate checkpoint=shop.hyperset input=december.csv live=true output=outputs/december
