"""The documented text model. It is downloaded on first use; where it cannot be, the test is skipped."""

import numpy as np
import pandas as pd
import pytest

import hyperset
from hyperset.sources.sentences import Sentences
from tests.families import events_of

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
WORDS = {
    "t1": ["dog", "kitten", "horse", "rabbit", "sheep", "goat", "hamster", "pony", "cow", "pig"],
    "t2": ["violin", "piano", "guitar", "flute", "drums", "cello", "harp", "oboe", "banjo", "tuba"],
    "t3": ["apple", "pear", "banana", "cherry", "mango", "plum", "peach", "grape", "melon", "lemon"],
}


@pytest.fixture(scope="module")
def model():
    hub = pytest.importorskip("huggingface_hub")
    try:
        hub.hf_hub_download(MODEL, "config.json")
    except OSError as error:
        pytest.skip(f"{MODEL} cannot be downloaded: {error}")
    rng = np.random.default_rng(0)
    tags = rng.choice(list(WORDS), 90)
    log = pd.DataFrame(
        {"tags": [[tag, "any"] for tag in tags], "title": [rng.choice(WORDS[tag]) for tag in tags]}
    )
    options = {"dataset.text_model": MODEL, "optim.steps_per_epoch": 8, "optim.batch_size": 48}
    return hyperset.fit(log, item="tags", text="title", split="all", options=options)


def test_a_word_never_seen_finds_its_kind_also_after_saving(model, tmp_path):
    model.save(tmp_path / "model.hyperset")
    assert (tmp_path / "model.hyperset").stat().st_size < 500_000  # the text model is some 90 MB
    answers = hyperset.load(tmp_path).complete([["any"]] * 3, texts=["puppy", "trumpet", "apricot"])
    assert [answer["suggestions"][0]["vertex"] for answer in answers] == list(WORDS)


def test_a_folder_that_holds_no_text_model_is_named(tmp_path):
    pytest.importorskip("sentence_transformers")
    with pytest.raises(hyperset.HypersetError, match="Cannot load the text model"):
        Sentences(events_of([[0, 1]], 2), str(tmp_path)).fitted()
