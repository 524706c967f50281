"""`hyperset-preview`: show how data will be read, without loading torch."""

from __future__ import annotations

import sys
from pathlib import Path

from hyperset.cli.answering import Values, run_answering
from hyperset.cli.arguments import DATASET_LISTS, DATASET_TEXTS, command
from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line
from hyperset.report.text import say, visible
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import parse


def main() -> None:
    typed = [argument for argument in sys.argv[1:] if argument.lstrip("+").startswith("dataset")]
    run_answering("preview", lambda values: preview(values, typed), ("output", *DATASET_TEXTS), DATASET_LISTS)


def preview(values: Values, data_options: list[str]) -> None:
    from hyperset.io import write_answers
    from hyperset.io.export import family_lines
    from hyperset.io.load import load_records
    from hyperset.io.rights import mode_for_copies
    from hyperset.io.summary import summary_lines
    from hyperset.store.as_data import opened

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
