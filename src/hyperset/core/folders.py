"""What lies where in a run's folder."""

from pathlib import Path

MODEL_FILE, CONFIG_FILE, METRICS_FILE, REPORT_FILE = (
    "model.hyperset",
    "config.yaml",
    "metrics.json",
    "report.html",
)
RECORD_FILE, RESAMPLES_FILE, LOG_FILE = "record.json", "resamples.npz", "log.csv"
EXAM_FOLDER, STAMP_FILE = "exam", "run.json"
UNFINISHED_FILE = "unfinished.hyperset"  # an interrupted run's best model, where a finished one stays


def fold_folder(run_folder: Path, fold: int) -> Path:
    """Under split.fold=all."""
    return run_folder / f"fold-{fold}"
