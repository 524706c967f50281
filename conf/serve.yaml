defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

checkpoint: null # a run folder or a model file, read again whenever it is replaced
trust: null # plug-in classes that the model may import, such as [pkg.MaxPool]

host: 127.0.0.1
port: 8000 # 0 takes a free one
allow_anonymous: false # true asks for no token; otherwise it is HYPERSET_TOKEN, or one in the printed link
allow_explain: null # whether clients may see known sets, owners and texts; null: only on loopback
allow_updates: false # true takes events at POST /events

hydra:
  job:
    name: serve
  run:
    dir: .
  output_subdir: null
  help:
    app_name: hyperset-serve
    header: |
      Serve a trained model over HTTP, with a page to try it on. For example:
        hyperset-serve checkpoint=outputs/RUN
        HYPERSET_TOKEN=SECRET hyperset-serve checkpoint=shop.hyperset host=0.0.0.0 port=8080
