"""One W&B run for one fold. wandb and Lightning take seconds to import, so they load only on use."""

import netrc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from hyperset.core.errors import HypersetError
from hyperset.report.examples import example_table
from hyperset.report.record import RunRecord
from hyperset.report.summary import strict_json
from hyperset.report.text import visible

if TYPE_CHECKING:
    from pytorch_lightning.loggers import WandbLogger

# Two runs with one id are one run to W&B, so an id from the environment serves only the first fold.
_used_run_ids: set[str] = set()


@dataclass
class WandbRun:
    logger: "WandbLogger"

    def log_record(self, record: RunRecord) -> None:
        """Log `nsd`, `validation/nsd`, `trivial/nsd` and so on, and the table `examples`."""
        import wandb

        values: dict[str, Any] = {
            **record.figures,
            "seconds": record.seconds,
            "peak_memory_mb": record.peak_memory_mb,
        }
        for prefix, figures in {"validation": record.validation, **record.baselines}.items():
            values |= {f"{prefix}/{name}": value for name, value in figures.items()}
        if record.headline in record.validation:
            values["validation/headline"] = record.validation[record.headline]
        run = self.logger.experiment
        run.summary.update(strict_json(values))
        if record.examples:
            titles, rows = example_table(record.examples)
            table = wandb.Table(columns=[*titles], data=[[visible(cell) for cell in row] for row in rows])
            run.log({"examples": table})


@contextmanager
def wandb_run(
    *,
    project: str,
    entity: str | None,
    group: str,
    name: str,
    config: dict[str, Any],
    folder: Path,
    offline: bool | None = None,
) -> Iterator[WandbRun]:
    """Start a fresh run with its files under `folder`, and finish it however the block ends.

    The run is online only when there is an API key, and neither `offline` nor WANDB_MODE says otherwise.
    """
    mode = choose_mode(offline)
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with _environment(_variables(mode, folder)):
        import wandb
        from pytorch_lightning.loggers import WandbLogger

        exit_code = 1
        try:
            run = _start(project=project, entity=entity, group=group, name=name, config=config, dir=folder)
            _used_run_ids.add(run.id)
            # WandbLogger sets this axis only on runs that it starts itself.
            run.define_metric("trainer/global_step")
            run.define_metric("*", step_metric="trainer/global_step", step_sync=True)
            try:
                yield WandbRun(WandbLogger(experiment=run, project=project, name=name, save_dir=folder))
                exit_code = 0
            finally:
                run.finish(exit_code=exit_code)
        finally:
            # wandb reads the environment once for each session, and the next run has its own.
            wandb.teardown(exit_code=exit_code)


def choose_mode(offline: bool | None) -> str:
    """The WANDB_MODE to run in. Never one that needs a key when there is none: wandb would prompt."""
    asked = os.environ.get("WANDB_MODE", "")
    if asked == "disabled":
        return asked
    if offline or asked in ("offline", "dryrun") or not _has_api_key():
        return "offline"
    return "shared" if asked == "shared" else "online"


def _has_api_key() -> bool:
    if os.environ.get("WANDB_API_KEY") or os.environ.get("WANDB_IDENTITY_TOKEN_FILE"):
        return True
    host = urlsplit(os.environ.get("WANDB_BASE_URL", "")).netloc or "api.wandb.ai"
    for path in [os.environ["NETRC"]] if os.environ.get("NETRC") else ["~/.netrc", "~/_netrc"]:
        try:
            entry = netrc.netrc(Path(path).expanduser()).authenticators(host)
        except (OSError, UnicodeError, netrc.NetrcParseError):
            continue
        return bool(entry and entry[2])
    return False


def _variables(mode: str, folder: Path) -> dict[str, str | None]:
    variables: dict[str, str | None] = {"WANDB_MODE": mode, "WANDB_ERROR_REPORTING": "false"}
    if mode in ("offline", "disabled"):
        # Tables are staged until `wandb sync`, so they belong with the run and not in the user's home.
        defaults = {
            "WANDB_SILENT": "true",
            "WANDB_DATA_DIR": str(folder / "wandb" / "data"),
            "WANDB_CACHE_DIR": str(folder / "wandb" / "cache"),
        }
        variables |= {name: value for name, value in defaults.items() if name not in os.environ}
    if os.environ.get("WANDB_RUN_ID") in _used_run_ids:
        # An agent asked for one run: later folds stand beside it in the group, outside the sweep.
        variables |= {"WANDB_RUN_ID": None, "WANDB_SWEEP_ID": None}
    return variables


def _start(**arguments: Any) -> Any:
    import wandb

    settings = wandb.Settings(console="off", quiet=True)  # capturing the console garbles progress bars
    if os.environ["WANDB_MODE"] == "offline":
        # The system monitor probes for cloud metadata services, and offline means no request at all.
        settings.x_disable_stats = True
        settings.x_disable_machine_info = True
    try:
        return wandb.init(**arguments, reinit="create_new", settings=settings)
    except wandb.Error as error:
        raise HypersetError(
            f"W&B could not start a run: {error}\nSet WANDB_MODE=offline, or use logger=csv."
        ) from error


@contextmanager
def _environment(variables: dict[str, str | None]) -> Iterator[None]:
    def assign(values: dict[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in variables}
    assign(variables)
    try:
        yield
    finally:
        assign(before)
