"""Which text model is loaded, from where, and how it is asked. Nothing here needs the network."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hyperset
from hyperset.core.errors import HypersetError
from hyperset.inference.model_file import assemble, load_model
from hyperset.serve.served import Served
from hyperset.settings.resolve import resolve
from hyperset.sources import sentences
from hyperset.sources.text_model import load_text_model
from hyperset.store.reading import read_stored
from tests.logs import CONTEXT, Letters, planted_log


class Prefixed(Letters):
    def encode(self, texts, prompt, **_):
        return super().encode([(prompt or "") + text for text in texts])


class Reversed(Prefixed):
    """Another model of the same width."""

    def encode(self, texts, **options):
        return super().encode(texts, **options)[:, ::-1]


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    (folder / "enc").mkdir()
    options = {"dataset.text_model": "enc", "model.text_prefix": "query: ", "trainer.max_epochs": 1}
    options |= {"optim.steps_per_epoch": 1, "task.check": False, "task.forecast": False}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(sentences, "load_text_model", lambda _: Prefixed())
        hyperset.fit(planted_log(60), **CONTEXT, split="all", options=options).save("model")
    return folder / "model"


def test_a_server_starts_by_loading_the_folder_and_texts_get_the_prefix(model_file, monkeypatch):
    encoders = {str(model_file.with_name("enc")): (encoder := Prefixed())}
    monkeypatch.setattr(sentences, "load_text_model", encoders.pop)
    Served(load_model(model_file))
    assert encoders == {} and {text[:7] for text in encoder.seen} == {"query: "}


def test_another_model_of_the_same_width_is_refused(model_file, monkeypatch):
    monkeypatch.setattr(sentences, "load_text_model", lambda _: Reversed())
    model = hyperset.load(model_file)
    for _ in range(2):
        with pytest.raises(HypersetError, match="not the one that was trained with"):
            model.complete([[]], texts=["a new text"])


def test_a_model_without_a_fingerprint_answers_and_is_given_none(model_file, monkeypatch):
    monkeypatch.setattr(sentences, "load_text_model", lambda _: Reversed())
    stored = read_stored(model_file)
    earlier = {name: stored.fitted["sentences"][name] for name in ("digests", "vectors")}
    trained = assemble(replace(stored, fitted=stored.fitted | {"sentences": earlier}))
    assert Served(trained).can_explain
    assert trained.sources.fitted()["sentences"].keys() == earlier.keys()


def test_a_prefix_needs_a_text_model():
    with pytest.raises(HypersetError, match=r"add dataset\.text_model"):
        hyperset.fit([["a", "b"]] * 9, options={"model.text_prefix": "query: "})
    assert resolve({"dataset.text_model": "some/name"}).settings.dataset.text_model == "some/name"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A tiny real text model, with a dense layer. Any request to the hub fails the test."""
    library = pytest.importorskip("sentence_transformers")
    from sentence_transformers.sentence_transformer.modules import Dense, Pooling, Transformer
    from transformers import BertConfig, BertModel, BertTokenizer

    monkeypatch.setattr("socket.getaddrinfo", lambda *_, **__: pytest.fail("the network was asked"))
    monkeypatch.setattr("socket.socket.connect", lambda *_: pytest.fail("the network was asked"))
    words = {word: n for n, word in enumerate(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "tea"])}
    sizes = {"hidden_size": 4, "intermediate_size": 4, "num_hidden_layers": 1, "num_attention_heads": 1}
    BertModel(BertConfig(vocab_size=len(words), **sizes)).save_pretrained(tmp_path / "bert")
    BertTokenizer(words).save_pretrained(tmp_path / "bert")
    modules = [Transformer(str(tmp_path / "bert")), Pooling(4), Dense(4, 3)]
    model = library.SentenceTransformer(modules=modules, device="cpu", local_files_only=True)
    model.save(str(tmp_path / "models" / "enc"), create_model_card=False)
    return tmp_path / "models" / "enc"


def test_a_folder_needs_no_network_even_once_it_has_moved(folder, tmp_path, monkeypatch):
    vector = load_text_model(str(folder)).encode("tea")
    shutil.move(folder.parent, tmp_path / "elsewhere" / "models")
    with pytest.raises(HypersetError, match="there is no folder"):
        load_text_model(str(folder))
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert np.array_equal(load_text_model(str(folder)).encode("tea"), vector)


def test_no_layer_is_loaded_from_a_pickle(folder):
    import torch
    from safetensors.torch import load_file

    weights, load = Path(folder, "2_Dense", "model.safetensors"), torch.load
    torch.save(load_file(weights), weights.with_name("pytorch_model.bin"))
    weights.unlink()
    with pytest.raises(HypersetError, match="weights are a pickle"):
        load_text_model(str(folder))
    assert torch.load is load
