"""`hyperset-preview`: show how data will be read, without loading torch."""

from __future__ import annotations

import sys
from dataclasses import fields
from pathlib import Path
from typing import Any, get_type_hints

import hydra
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import DATASET_LISTS, command, is_multirun, protect
from hyperset.cli.failure import run_command, say
from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import parse

_HINTS = get_type_hints(DatasetSettings)
_TEXTS = (
    "output",
    *(f"dataset.{field.name}" for field in fields(DatasetSettings) if _HINTS[field.name] == str | None),
)


def main() -> None:
    typed = sys.argv[1:]
    if is_multirun(typed):
        sys.exit("Error: preview has no multirun. Run it once for each file.")
    sys.argv[1:] = protect(typed, _TEXTS, DATASET_LISTS)
    process.interrupt_on_sigterm()

    def run() -> None:
        # Hydra only composes the options. It would add a line of its own to a mistake within its job.
        configs: list[DictConfig] = []
        hydra.main(version_base="1.3", config_path=CONF, config_name="preview")(
            lambda job: configs.append(job)
        )()
        for config in configs:
            preview(config, [argument for argument in typed if argument.lstrip("+").startswith("dataset")])

    run_command(run, "preview")


def preview(config: DictConfig, data_options: list[str]) -> None:
    from hyperset.io import write_answers
    from hyperset.io.export import family_lines
    from hyperset.io.load import load_records
    from hyperset.io.rights import mode_for_copies
    from hyperset.io.summary import summary_lines
    from hyperset.report.text import visible
    from hyperset.store.as_data import opened

    values: Any = OmegaConf.to_container(config, resolve=True)
    settings, output = parse(DatasetSettings, values["dataset"], "dataset."), values["output"]
    if output is not None and Path(str(output)).suffix.lower() != ".jsonl":
        raise HypersetError(f"output={output}: the sets are written as JSON Lines. End the name in .jsonl.")
    records = load_records(settings, source := opened(settings.path))
    dataset = records.to_dataset()
    if output is not None:
        mode = 0o666 if source is settings.path else mode_for_copies(Path(records.source).expanduser())
        count = write_answers(output, family_lines(dataset), source=settings.path, mode=mode)
        say(f"Wrote {count:,} set{'' if count == 1 else 's'} to {output}")
    task = ["task=classify"] if dataset.labels is not None else []
    training = f"{command('train')} {shell_line([*task, *data_options])}".rstrip()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    for line in [*summary_lines(records, dataset), "Train with:", f"  {training}"]:
        print(visible(line))
