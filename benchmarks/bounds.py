"""What sampled neighbourhoods and bounded evidence cost in quality."""

from __future__ import annotations

from dataclasses import replace

from hyperset.core.family import Family
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.run import ModelSettings, Settings, TaskSettings
from hyperset.training.fit import fit_fold


def cost(family: Family) -> None:
    for task in ("classify", "expand"):
        bounded = Settings(TaskSettings(task), DatasetSettings(repeats=False))
        exact = replace(bounded, model=ModelSettings(sample_above=None, max_near=None))
        for name, settings in (("bounded", bounded), ("exact", exact)):
            record = fit_fold(family, settings, 0).record
            figure = f"{record.headline} {record.figures[record.headline]:.4f}"
            print(f"{task:8} {name:7} {figure}, {record.seconds:.0f} s", flush=True)
