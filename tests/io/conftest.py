import pytest

from hyperset.io import dataset_from, read_questions
from hyperset.settings.dataset import DatasetSettings, ReadSettings


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def named():
    """A family's sets, by name."""
    return lambda dataset: [{dataset.names[vertex] for vertex in row} for row in dataset.sets.to_lists()]


@pytest.fixture(scope="session")
def read(named):
    """The named sets of a source."""
    return lambda source, **options: named(dataset_from(source, DatasetSettings(**options)))


@pytest.fixture(scope="session")
def ask():
    """The questions of a source, for a model that knows some names."""

    def ask(source, known=(), hints=None, **options):
        return list(read_questions(source, ReadSettings(**options), set(known).__contains__, hints))

    return ask
