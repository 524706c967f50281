name: wandb
project: hyperset
entity: null
group: null # null: the name of the run's folder, or of the sweep's
examples: null # send example sets and the vertices' names; null: only for a built-in dataset
owners_and_texts: false # also send the examples' owners and texts
log_model: false # upload the model file, which holds all the training data
