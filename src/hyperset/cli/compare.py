"""`hyperset-compare`: one table of runs, sweeps and outside results."""

from __future__ import annotations

from pathlib import Path

from hyperset.cli.answering import Values, run_answering
from hyperset.cli.arguments import as_list
from hyperset.core.errors import HypersetError
from hyperset.report.text import say


def main() -> None:
    run_answering("compare", compare)


def compare(values: Values) -> None:
    from hyperset.measure import compare as comparing
    from hyperset.report.page import write_comparison
    from hyperset.report.terminal import print_comparison

    runs = as_list(values["runs"])
    if not runs:
        raise HypersetError("Say what to compare: 'runs=[FOLDER,FOLDER]', of runs, sweeps or evaluations.")
    comparison = comparing.compare([Path(str(run)) for run in runs], values["metric"], values["against"])
    if values["output"] is not None:
        write_comparison(Path(values["output"]).expanduser(), comparison)
    print_comparison(comparison)
    if values["output"] is not None:
        say(f"Wrote {values['output']}")
