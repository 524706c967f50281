"""Run a command: show its help, and turn a mistake into a line or two and a non-zero exit."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

import yaml
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException

from hyperset.cli import CONF
from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra
from hyperset.report.text import say

MISTAKES = (HypersetError, HydraException, OmegaConfBaseException, OSError)


def run_command(command: Callable[[], object], config_name: str) -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # or Hydra prints a traceback before we see the error
    with reported(config_name):
        if sys.argv[1:] in (["--help"], ["-h"]):
            print(_help_text(config_name))
        else:
            command()


def _help_text(config_name: str) -> str:
    """Read straight from conf/. Hydra's own composes the config twice, and takes a second."""
    text = (Path(CONF) / f"{config_name}.yaml").read_text(encoding="utf-8")
    config = yaml.safe_load(text)
    lines = [config["hydra"]["help"]["header"]]
    entries = [entry for entry in config["defaults"] if isinstance(entry, dict)]
    groups = [group.removeprefix("optional ") for entry in entries for group in entry if "/" not in group]
    if groups:
        lines.append("Choose with GROUP=NAME:")
        for group in groups:
            names = sorted(path.stem for path in (Path(CONF) / group).glob("*.yaml"))
            lines.append(f"  {group}: {', '.join(names)}")
        lines.append("")
    lines.append("Set with KEY=VALUE, or GROUP.KEY=VALUE:\n")
    lines.append(text.partition("\n\n")[2].partition("\nhydra:")[0])
    lines.append("`--cfg job` shows every option of a given command.")
    return "\n".join(lines)


@contextmanager
def reported(config_name: str) -> Iterator[None]:
    """Use it within a Hydra job as well: Hydra adds a line of its own to any error that reaches it."""
    try:
        yield
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except MISTAKES as error:
        say(f"Error: {explain(error, config_name)}")
        sys.exit(1)
    except KeyboardInterrupt as interruption:
        say("\n".join(["Interrupted.", *getattr(interruption, "__notes__", [])]))
        sys.exit(130)


def explain(error: BaseException, config_name: str = "train") -> str:
    first = (str(error).strip().splitlines() or [type(error).__name__])[0]
    if isinstance(error, HypersetError):
        return str(error)
    if isinstance(error, OSError) and not isinstance(error, HydraException):
        where = f" {error.filename}" if error.filename else ""
        return f"Cannot use{where}: {error.strerror or first}. Check the path, its rights and the free space."
    if isinstance(error, MissingConfigException) and error.missing_cfg_file == "hydra/sweeper/optuna":
        return str(missing_extra("optuna", "hydra/sweeper=optuna"))
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.partition("/")
        advice = " For your own data: dataset=file dataset.path=FILE." if group == "dataset" else ""
        return f"There is no {group} {name!r}.{advice}\nChoose from {', '.join(error.options)}."
    if isinstance(error, OverrideParseException):
        key, _, value = error.override.partition("=")
        form = f"'{key}=\"{value}\"'" if value else "KEY=VALUE"
        return f"Cannot read the option {error.override}. Write it as {form}."
    if found := re.match(r"Could not override '([^']+)'", first):
        close = get_close_matches(found[1], _keys(config_name), n=1)
        return f"There is no option {found[1]} here. " + (
            f"Did you mean {close[0]}?" if close and close[0] != found[1] else "--help lists them."
        )
    if first.startswith("Ambiguous value"):
        return f"{first}. Put -m first to run each value, or write a list as [a,b]."
    return first


def _keys(config_name: str) -> list[str]:
    config = yaml.safe_load((Path(CONF) / f"{config_name}.yaml").read_bytes())
    inner = [f"{group}.{key}" for group, value in config.items() if isinstance(value, dict) for key in value]
    groups = [group.name for group in Path(CONF).iterdir() if group.is_dir() and config_name == "train"]
    return [*config, *inner, *groups]
