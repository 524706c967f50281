defaults:
  - _self_
  - override hydra/job_logging: none

runs: null # folders of runs, sweeps and evaluations, such as [outputs/a,outputs/b]
metric: null # such as f1_uniform or hits@10; null: each run's headline
against: null # the method that the others are tested against; null: the first; none: no tests
output: null # .csv, .md, .tex or .html; null only prints

hydra:
  job:
    name: compare
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-compare
    header: |
      Make one table of runs, sweeps and outside results, with paired tests. For example:
        hyperset-compare 'runs=[outputs/sweeps/TIME,outputs/nhp]' metric=f1_uniform against=familyset output=table.tex
