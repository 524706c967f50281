"""What reading only some of the overlapping sets costs in quality."""

from __future__ import annotations

from hyperset.core.family import Family
from hyperset.settings.resolve import resolve
from hyperset.training.fit import fit_fold


def cost(family: Family) -> None:
    for task in ("classify", "expand"):
        for name, options in (("bounded", {}), ("exact", {"model.max_near": None})):
            settings = resolve({"task": task, "dataset.repeats": False, **options}, family).settings
            record = fit_fold(family, settings, 0).record
            figure = f"{record.headline} {record.figures[record.headline]:.4f}"
            print(f"{task:8} {name:7} {figure}, {record.seconds:.0f} s", flush=True)
