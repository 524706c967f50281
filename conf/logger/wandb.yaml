name: wandb
project: hyperset
entity: null
group: null # null: the name of the run's folder, or of the sweep's
