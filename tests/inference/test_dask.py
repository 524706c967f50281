import json
import os
import subprocess
import sys
from pathlib import Path

from tests.inference.log_models import LATER, log_model, suggested

ROOT = Path(__file__).parents[2]


def test_the_example_answers_a_partitioned_dataset_as_one_process_does(tmp_path):
    model, asked = log_model(), LATER[:100].assign(members=lambda rows: rows["members"].str[1:])
    model.save(tmp_path / "model.hyperset")
    asked.to_parquet(tmp_path / "questions", partition_cols=["owner"], index=False)
    run = subprocess.run(
        [sys.executable, ROOT / "examples" / "dask_answers.py", "model.hyperset", "questions", "answers"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT / "src"), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (run.returncode, run.stdout) == (0, "Answered 100 sets.\n"), run.stderr
    files = list((tmp_path / "answers").glob("owner=*/*.jsonl"))
    answers = [json.loads(line) for file in files for line in file.read_text().splitlines()]
    assert len(files) == asked["owner"].nunique()
    expected = {answer["key"]["id"]: suggested(answer)[:2] for answer in model.complete(asked)}
    assert {answer["key"]["id"]: suggested(answer)[:2] for answer in answers} == expected
