"""Answer a partitioned Parquet dataset on Dask, with a file of answers for each partition.

    python dask_answers.py MODEL QUESTIONS_FOLDER ANSWERS_FOLDER [SCHEDULER_ADDRESS]

The files have the columns that the model was trained with, and no set may be spread over two files. Every
worker needs hyperset, and access to both folders. With no address, two workers start on this machine.
"""

import json
import sys
from pathlib import Path

import pyarrow.dataset as ds
from dask.distributed import Client

import hyperset


def answer_file(fragment, target, schema, model):
    """Gives how many sets it answered."""
    # With the dataset's schema, a column that only the folders' names hold (owner=c17/) is filled in.
    answers = model.complete(fragment.to_table(schema=schema).to_pandas())
    with target.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(answer) + "\n" for answer in answers)
    return len(answers)


def answer_dataset(client, model, questions, answers):
    dataset = ds.dataset(questions, partitioning="hive")
    fragments = list(dataset.get_fragments())
    targets = [answers / Path(part.path).relative_to(questions).with_suffix(".jsonl") for part in fragments]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
    shared = client.scatter(model, broadcast=True, hash=False)  # once to each worker, whose threads share it
    counts = client.map(answer_file, fragments, targets, schema=dataset.schema, model=shared, pure=False)
    return sum(client.gather(counts))


if __name__ == "__main__":
    model, questions, answers = (Path(argument).resolve() for argument in sys.argv[1:4])
    local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(sys.argv[4]) if sys.argv[4:] else Client(**local) as client:
        print(f"Answered {answer_dataset(client, hyperset.load(model), questions, answers):,} sets.")
