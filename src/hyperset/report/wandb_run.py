"""One W&B run for one fold. wandb and Lightning take seconds to import, so they load only on use."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line
from hyperset.report.comparison import Comparison, as_records
from hyperset.report.files import write_text
from hyperset.report.page import comparison_page
from hyperset.report.record import RunRecord
from hyperset.report.text import say
from hyperset.settings.parse import parse
from hyperset.settings.run import Settings

if TYPE_CHECKING:
    from pytorch_lightning.loggers import WandbLogger

_IDENTITY_FILE = "wandb/online-run.json"  # in a fold's folder: the unfinished run, for resuming
_NAMES = ("project", "entity", "group")
_DECIDED = ("learning_rate", "batch_size", "steps_per_epoch")  # options that are null in the config
_LOCAL_MODES = ("offline", "dryrun", "disabled")

# Two runs with one id are one run to W&B, so an id from the environment serves only the first fold.
_used_run_ids: set[str] = set()


@dataclass(frozen=True)
class WandbOptions:
    """`conf/logger/wandb.yaml` describes them."""

    name: str = "wandb"
    project: str | None = "hyperset"
    entity: str | None = None
    group: str | None = None
    examples: bool | None = None
    owners_and_texts: bool = False
    log_model: bool = False


@dataclass
class WandbRun:
    logger: "WandbLogger"
    options: WandbOptions

    def log_record(self, record: RunRecord, *, model: Path | None = None) -> None:
        """Log the summary, the panels and, if it was asked for, the `model` file. A failure is a warning."""
        import wandb

        from hyperset.report.wandb_content import panels_of, shareable, summary_of

        run, options = self.logger.experiment, self.options
        record = shareable(record, examples=bool(options.examples), owners_and_texts=options.owners_and_texts)
        with _surviving("log the summary"):
            run.summary.update(summary_of(record))
        with _surviving("log what the data decided"):
            run.config.update(_settled(record, run.config.get("optim")), allow_val_change=True)
        for key, make in panels_of(record, shows_names=bool(options.examples)).items():
            with _surviving(f"log {key}"):
                if (panel := make()) is not None:
                    run.log({key: panel})
        if options.log_model and model is not None:
            with _surviving("log the model"):
                artifact = wandb.Artifact(f"model-{run.id}", type="model")
                artifact.add_file(str(model))
                run.log_artifact(artifact)


@contextmanager
def wandb_run(
    *,
    options: Mapping[str, Any],
    name: str,
    group: str,
    config: dict[str, Any],
    folder: Path,
    resume: bool = False,
) -> Iterator[WandbRun]:
    """Start a run with its files under `folder`, and finish it however the block ends.

    `options` is the config's `logger` group, whose own group wins over `group`. With `resume`, an online run
    that this folder began goes on.
    """
    checked = _checked(options)
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    mode, lacks_key = choose_mode()
    with _environment(_variables(mode, folder)):
        import wandb
        from pytorch_lightning.loggers import WandbLogger

        exit_code, identity = 1, {"project": checked.project, "entity": checked.entity}
        if resume and mode not in _LOCAL_MODES:
            identity |= _saved_identity(folder)
        try:
            run = _start(mode, **identity, group=checked.group or group, name=name, config=config, dir=folder)
            try:
                _used_run_ids.add(run.id)
                if mode not in _LOCAL_MODES:
                    _save_identity(run, folder)
                if lacks_key:
                    command = shell_line(["wandb", "sync", run.settings.sync_dir])
                    say(f"W&B is offline: you are not logged in. To upload later: {command}")
                # WandbLogger sets this axis only on runs that it starts itself.
                run.define_metric("trainer/global_step")
                run.define_metric("*", step_metric="trainer/global_step", step_sync=True)
                yield WandbRun(
                    WandbLogger(experiment=run, project=run.project, name=name, save_dir=folder), checked
                )
                exit_code = 0
                (folder / _IDENTITY_FILE).unlink(missing_ok=True)
            finally:
                with _surviving("finish its run"):
                    run.finish(exit_code=exit_code)
        finally:
            # wandb reads the environment once for each session, and the next run has its own.
            with _surviving("shut down"):
                wandb.teardown(exit_code=exit_code)


def log_comparison(comparison: Comparison, options: Mapping[str, Any], *, group: str, folder: Path) -> None:
    """As a run of its own in the sweep's group."""
    import wandb

    names, rows = as_records(comparison)
    with (
        _surviving("log the comparison"),
        wandb_run(options=options, name="comparison", group=group, config={}, folder=folder) as board,
    ):
        table = wandb.Table(columns=list(names), data=rows)
        page = wandb.Html(comparison_page(comparison), inject=False)
        board.logger.experiment.log({"comparison": table, "report": page})


def choose_mode() -> tuple[str, bool]:
    """The mode that wandb's own settings give, and whether it became offline for want of a key.

    With no key, wandb would stop to ask for one. No request is made here.
    """
    with _environment({"WANDB_SILENT": "true", "WANDB_ERROR_REPORTING": "false"}):
        import wandb
        from wandb.sdk.wandb_setup import singleton  # `wandb.setup` would also start a background process

        try:
            mode = singleton().settings.mode
            if mode in _LOCAL_MODES or wandb.login(prompt=False, verify=False):
                return mode, False
            return "offline", True
        except (wandb.Error, ValueError) as error:
            raise _refusal(error) from error
        finally:
            wandb.teardown()


def _settled(record: RunRecord, optim: Mapping[str, Any] | None) -> dict[str, Any]:
    """For the config. `method` says what ran, where other parts make `model.name` untrue."""
    decided = {name: record.choices[name] for name in _DECIDED if name in record.choices}
    return {"method": record.model} | ({"optim": {**(optim or {}), **decided}} if decided else {})


def options_for(options: Mapping[str, Any], settings: Settings, dataset: Dataset) -> dict[str, Any]:
    """The `logger` group, with what the data decides. Only a built-in dataset's sets are public."""
    checked = _checked(options)
    has_context = any(column is not None for column in (dataset.owners, dataset.texts, dataset.contexts))
    if checked.log_model and has_context and not checked.owners_and_texts:
        raise HypersetError(
            "logger.log_model would upload the owners, texts or context that the model holds. "
            "Add logger.owners_and_texts=true, or drop it."
        )
    is_public = settings.dataset.name != "file" and settings.split.path is None
    return {
        "examples": is_public or checked.owners_and_texts if checked.examples is None else checked.examples
    }


def _checked(options: Mapping[str, Any]) -> WandbOptions:
    # Hydra reads a name such as 2024 as a number.
    names = {key: str(options[key]) for key in _NAMES if options.get(key) is not None}
    return parse(WandbOptions, {**options, **names}, "logger.")


def _variables(mode: str, folder: Path) -> dict[str, str | None]:
    variables: dict[str, str | None] = {"WANDB_MODE": mode, "WANDB_ERROR_REPORTING": "false"}
    if mode in _LOCAL_MODES:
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


def _start(mode: str, **arguments: Any) -> Any:
    """WandbLogger could start the run, but it would reuse any that is still open."""
    import wandb

    settings = wandb.Settings(console="off", quiet=True)  # capturing the console garbles progress bars
    if mode in _LOCAL_MODES:
        # The system monitor probes for cloud metadata services, and offline means no request at all.
        settings.x_disable_stats = True
        settings.x_disable_machine_info = True
    try:
        return wandb.init(**arguments, reinit="create_new", settings=settings)
    except (wandb.Error, ValueError) as error:  # its settings raise pydantic's errors
        raise _refusal(error) from error


def _save_identity(run: Any, folder: Path) -> None:
    (folder / _IDENTITY_FILE).parent.mkdir(exist_ok=True)
    write_text(
        folder / _IDENTITY_FILE, json.dumps({"id": run.id, "project": run.project, "entity": run.entity})
    )


def _saved_identity(folder: Path) -> dict[str, Any]:
    try:
        saved = json.loads((folder / _IDENTITY_FILE).read_bytes())
        return {key: saved[key] for key in ("id", "project", "entity")} | {"resume": "allow"}
    except (OSError, ValueError, KeyError, TypeError):
        return {}  # the fold had not begun, or began offline


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def _refusal(error: Exception) -> HypersetError:
    return HypersetError(
        f"W&B could not start a run: {_one_line(error)}. To train without it, use logger=csv."
    )


@contextmanager
def _surviving(action: str) -> Iterator[None]:
    """A fault of W&B's must not cost the user a trained model and its report."""
    try:
        yield
    except (Exception, SystemExit) as error:  # wandb exits when its background process has failed
        say(f"Warning: W&B could not {action}: {_one_line(error)}.")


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
