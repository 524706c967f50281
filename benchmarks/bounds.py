"""What reading only some of the overlapping sets costs in quality."""

from __future__ import annotations

from hyperset.core.dataset import Dataset
from hyperset.settings.resolve import resolve
from hyperset.training.fit import fit_fold


def cost(dataset: Dataset) -> None:
    for task in ("classify", "expand"):
        for name, options in (("bounded", {}), ("exact", {"model.max_near": None})):
            settings = resolve({"task": task, "dataset.repeats": False, **options}, dataset).settings
            record = fit_fold(dataset, settings, 0).record
            figure = f"{record.headline} {record.figures[record.headline]:.4f}"
            print(f"{task:8} {name:7} {figure}, {record.seconds:.0f} s", flush=True)
