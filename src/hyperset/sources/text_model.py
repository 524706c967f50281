"""Find and load a pretrained text model, without running its code or unpickling its weights."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path, PureWindowsPath
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra

_LOADING = threading.Lock()


def load_text_model(name: str) -> Any:
    """From a folder, which needs no network, or else by its Hugging Face name."""
    folder = _folder_of(name)
    try:
        from sentence_transformers import SentenceTransformer, SentenceTransformerModelCardData
        from transformers.utils.logging import disable_progress_bar
    except ImportError as error:
        raise missing_extra("text", "dataset.text_model") from error
    disable_progress_bar()
    try:
        with _refusing_pickles():
            return SentenceTransformer(
                folder or name,
                device="cpu",
                trust_remote_code=False,
                local_files_only=folder is not None,
                model_kwargs={"use_safetensors": True},
                # To fill in a model card, it would send the hub parts of the path, and wait for ever.
                model_card_data=SentenceTransformerModelCardData(local_files_only=True),
            )
    except Exception as error:  # the hub, the files and the architecture each have their own errors
        reason = (str(error).splitlines() or [type(error).__name__])[0]
        place = "" if folder else f", which is no folder in {Path.cwd()}"
        raise HypersetError(f"Cannot load the text model {name!r}{place}: {reason}") from error


def _folder_of(name: str) -> str | None:
    """None for a name on the hub. A folder that has moved is looked for under the working folder."""
    if os.path.isdir(folder := os.path.expanduser(name)):  # noqa: PTH111, PTH112 (pathlib's may raise)
        return folder
    path = PureWindowsPath(name)  # it takes both kinds of slash, and the model may come from either system
    if not path.anchor and not name.startswith((".", "~")):
        return None
    for start in range(1, len(path.parts)):
        if os.path.isdir(moved := Path(*path.parts[start:])):  # noqa: PTH112
            return str(moved)
    raise HypersetError(
        f"Cannot load the text model: there is no folder {name}. Put it there, or in the working folder."
    )


@contextmanager
def _refusing_pickles() -> Iterator[None]:
    """`use_safetensors` binds only the transformer. Other layers fall back on a pickle regardless."""
    torch: Any = import_module("torch")  # sentence-transformers has loaded it already
    loading_thread = threading.current_thread()

    def refuse(*arguments: Any, **options: Any) -> Any:
        if threading.current_thread() is loading_thread:
            raise ValueError(
                "some of its weights are a pickle, which could run code. Save it as safetensors."
            )
        return load(*arguments, **options)

    with _LOADING:
        load, torch.load = torch.load, refuse
        try:
            yield
        finally:
            torch.load = load
