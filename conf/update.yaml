defaults:
  - _self_
  - override hydra/job_logging: none

checkpoint: null # a run folder or a model file
trust: null # the plug-ins that the model may import, such as [package.Class]
output: null # the model file to write; it may be the checkpoint itself

# What to change. With none of these, the output is a copy.
input: null # a file of new sets
catalogue: null # a table of rows to add to the catalogue, or to change in it
remove: null # keys of sets, such as [o17,o18]; a space parts the columns of one key
forget: null # owners, such as [c17,c4]
retrain: false # then learn again from all the sets that the model holds

accept_new: false # take an input that is mostly of names which the model does not know
replace: false # write over the output as if nothing had been added to it or erased from it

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
    name: update
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-update
    header: |
      Add sets or catalogue rows, remove sets, forget owners, copy a model or train it again. For example:
        hyperset-update checkpoint=outputs/RUN input=yesterday.csv output=shop.hyperset
        hyperset-update checkpoint=shop.hyperset catalogue=new-products.csv output=shop.hyperset
        hyperset-update checkpoint=shop.hyperset 'remove=[o17]' output=shop.hyperset
        hyperset-update checkpoint=shop.hyperset 'forget=[c17]' output=shop.hyperset
        hyperset-update checkpoint=shop.hyperset retrain=true output=shop.hyperset
        hyperset-update checkpoint=shop.hyperset output=backup.hyperset
