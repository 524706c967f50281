"""Quote users' text for Hydra, whose grammar would refuse `données` and turn `1e3` into a number."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, get_type_hints

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF
from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line
from hyperset.settings.dataset import DatasetSettings

DATASET_TEXTS = tuple(
    f"dataset.{name}" for name, hint in get_type_hints(DatasetSettings).items() if hint == str | None
)
DATASET_LISTS = tuple(
    f"dataset.{name}" for name in ("key", "item", "time", "context", "anonymous", "categories", "ignored")
)
_WORDS = ("owner", "text")  # Hydra would take `${…}` in somebody's words for a reference
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_ITEM = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)", re.DOTALL)
_ENTRY = re.compile(rf"\s*({_QUOTED}|[^:,]+?)\s*:\s*(\[(?:{_QUOTED}|[^\]])*\]|{_QUOTED}|[^,]*?)\s*(?:,|$)")
_SIMPLE = re.compile(r"[\w./+-]+", re.ASCII)


def quoted(text: str, quote: Quote = Quote.double) -> str:
    """The override value that Hydra reads as exactly this text."""
    escaped = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(escaped, quote).with_quotes()


def _is_quoted(value: str) -> bool:
    return len(value) > 1 and value[0] == value[-1] and value[0] in "'\""


def _items(value: str) -> list[str]:
    items = [item for item in _ITEM.findall(value) if item]
    return [item if _is_quoted(item) else quoted(item) for item in items]


def is_multirun(arguments: list[str]) -> bool:
    return bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(arguments))


def protect(arguments: list[str], texts: Collection[str], lists: Collection[str]) -> list[str]:
    """Quote the values of the `texts` keys, and the items of the `lists` keys, unless the user has."""
    protected = []
    for argument in arguments:
        key, _, value = argument.partition("=")
        if key in lists and value.startswith("[") and value.endswith("]") and "],[" not in value:
            value = f"[{','.join(_items(value[1:-1]))}]"
        elif key in _WORDS and key in texts and "${" in value:
            value = quoted(value[1:-1] if _is_quoted(value) else value)
        elif key not in (*texts, *lists) or value in ("", "null") or _is_quoted(value) or "${" in value:
            protected.append(argument)
            continue
        elif is_multirun(arguments):
            value = value if "],[" in value else ",".join(_items(value))
        else:
            value = quoted(value)
        protected.append(f"{key}={value}")
    return protected


def plain_config(config_name: str, arguments: list[str]) -> DictConfig | None:
    """A config with each KEY=VALUE set. None if it has groups, or if the arguments ask more of Hydra.

    `hydra.main` gives the same, but composes its own large config twice on the way.
    """
    config = OmegaConf.load(Path(CONF) / f"{config_name}.yaml")
    assert isinstance(config, DictConfig)
    if any(OmegaConf.is_dict(config[key]) for key in config if key != "hydra"):
        return None
    del config["defaults"], config["hydra"]
    keys = set(config)
    if any(argument.partition("=")[0] not in keys or "${" in argument for argument in arguments):
        return None
    try:
        overrides = OverridesParser.create().parse_overrides(arguments)
    except HydraException:
        return None
    for override in overrides:
        if override.is_sweep_override() or isinstance(override.value(), dict):
            return None
        config[override.key_or_group] = override.value()
    return config


def as_mapping(value: Any, option: str) -> Any:
    """`{brand: Acme, size: [S, M]}` as a mapping of texts. Any other value as it is.

    Hydra's own grammar would refuse `{type: BEERS/ALES}`, and read `007` as 7.
    """
    if not isinstance(value, str) or not (value.startswith("{") and value.endswith("}")):
        return value
    mapping, rest = {}, value[1:-1].strip()
    while rest:
        if (entry := _ENTRY.match(rest)) is None or not entry[2]:
            raise HypersetError(f"{option}={value} is not clear. Write it as '{option}={{column: value}}'.")
        found, rest = entry[2], rest[entry.end() :]
        is_list = found.startswith("[") and found.endswith("]")
        items = [_bare(item) for item in _ITEM.findall(found[1:-1]) if item]
        mapping[_bare(entry[1])] = items if is_list else _bare(found)
    return mapping


def _written_mapping(mapping: dict[str, str]) -> str:
    """The inverse of `as_mapping`."""

    def word(text: str) -> str:
        return text if _SIMPLE.fullmatch(text) else '"' + re.sub(r"(['\"])", r"\\\1", text) + '"'

    return "{" + ", ".join(f"{word(column)}: {word(value)}" for column, value in mapping.items()) + "}"


def _bare(text: str) -> str:
    return re.sub(r"\\(['\"])", r"\1", text[1:-1]) if _is_quoted(text) else text


def as_list(value: Any) -> list[Any] | None:
    """An option that takes a list may be given one value."""
    return value if isinstance(value, list | None) else [value]


def switch(values: dict[str, Any], option: str) -> bool:
    if not isinstance(value := values.get(option, False), bool):
        raise HypersetError(f"{option} is {value!r}: it must be true or false.")
    return value


def input_file(given: str, option: str = "input") -> Path:
    if not (path := Path(given).expanduser()).exists():
        raise HypersetError(f"There is no file {path}. Check {option}=.")
    return path


def command(verb: str, **values: Any) -> str:
    """A line for the user to paste, in the form in which they started this program."""

    def typed(text: str, bare: bool) -> str:
        if bare:
            return text
        # Hydra takes either kind of quote, so it gets the one that the shell does not need.
        return quoted(text, Quote.single if sys.platform == "win32" else Quote.double)

    words = []
    for key, value in values.items():
        if isinstance(value, dict):
            value = _written_mapping(value)
        if value is True:
            words.append(f"{key}=true")
        elif isinstance(value, list):
            # `protect` reads bare names, so only those that would break the list need quotes.
            names = (typed(name, not re.search(r"""[,'"\[\]\\]|\$\{""", name)) for name in value)
            words.append(f"{key}=[{','.join(names)}]")
        else:
            words.append(f"{key}={typed(str(value), bool(_SIMPLE.fullmatch(str(value))))}")
    from_checkout = Path(sys.argv[0]).parent.name == "src"
    program = [_on_path(Path(sys.executable)), "-m", f"src.{verb}"]
    return shell_line(
        [*(program if from_checkout else [_on_path(Path(sys.argv[0]).with_name(f"hyperset-{verb}"))]), *words]
    )


def _on_path(program: Path) -> str:
    """Its bare name if the shell would find it by that."""
    found = shutil.which(program.name)
    is_found = not program.exists() or (found and Path(found) == program)
    return program.name if is_found else str(nearby(program))


def nearby(path: Path) -> Path:
    """Relative to the working folder, if it lies within."""
    path = path.absolute()
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
