import json
import runpy
import sys
from pathlib import Path

from dask.distributed import LocalCluster

from tests.inference.log_models import LATER, log_model, suggested

EXAMPLE = Path(__file__).parents[2] / "examples" / "dask_answers.py"
# Workers in this process need not load torch again. Over TCP, the model is still pickled on its way to them.
LOOPBACK = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def test_the_example_answers_a_partitioned_dataset_as_one_process_does(tmp_path, monkeypatch, capsys):
    model, asked = log_model(), LATER[:100].assign(members=lambda rows: rows["members"].str[1:])
    monkeypatch.chdir(tmp_path)
    model.save("model.hyperset")
    asked.to_parquet("questions", partition_cols=["owner"], index=False)
    with LocalCluster(n_workers=2, threads_per_worker=2, local_directory=tmp_path, **LOOPBACK) as cluster:
        monkeypatch.setattr(
            sys, "argv", ["", "model.hyperset", "questions", "answers", cluster.scheduler_address]
        )
        runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert capsys.readouterr().out == "Answered 100 sets.\n"
    files = list(Path("answers").glob("owner=*/*.jsonl"))
    answers = [json.loads(line) for file in files for line in file.read_text().splitlines()]
    assert len(files) == asked["owner"].nunique()
    expected = {answer["key"]["id"]: suggested(answer)[:2] for answer in model.complete(asked)}
    assert {answer["key"]["id"]: suggested(answer)[:2] for answer in answers} == expected
