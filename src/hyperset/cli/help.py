"""`--help`, read straight from conf/. Hydra's own composes the config twice, and takes a second."""

from pathlib import Path

import yaml

from hyperset.cli import CONF


def help_text(config_name: str) -> str:
    text = (Path(CONF) / f"{config_name}.yaml").read_text(encoding="utf-8")
    config = yaml.safe_load(text)
    lines = [config["hydra"]["help"]["header"]]
    groups = [
        group.removeprefix("optional ")
        for entry in config["defaults"]
        if isinstance(entry, dict)
        for group in entry
        if "/" not in group
    ]
    if groups:
        lines.append("Choose with GROUP=NAME:")
        lines += [
            f"  {g}: {', '.join(sorted(path.stem for path in (Path(CONF) / g).glob('*.yaml')))}"
            for g in groups
        ]
        lines.append("")
    options = text.partition("\n\n")[2].partition("\nhydra:")[0]
    lines += [
        "Set with KEY=VALUE, or GROUP.KEY=VALUE:\n",
        options,
        "`--cfg job` shows every option of a given command.",
    ]
    return "\n".join(lines)
