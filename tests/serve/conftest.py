import logging
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest

import hyperset
from hyperset.serve.access import Access
from hyperset.serve.address import Address
from hyperset.serve.app import create_app, open_model
from hyperset.serve.server import server_for
from hyperset.serve.settings import ServeSettings
from tests.browser import browser, page  # noqa: F401
from tests.cli.conftest import start  # noqa: F401
from tests.logs import CONTEXT, planted_log
from tests.serve.support import MARKUP, until
from tests.shop import shop_model

# A command that ran in this process leaves Hydra's log handler behind, on a closed stream.
logging.getLogger("httpx").setLevel(logging.WARNING)


@pytest.fixture(scope="session")
def models(tmp_path_factory, expander, classifier):
    """Model files: of a log with owners, times and texts, and of a bare family for each task."""
    folder, frame = tmp_path_factory.mktemp("models"), planted_log(400)
    frame["members"] = [[MARKUP if name == "own3" else name for name in names] for names in frame["members"]]
    options = {"trainer.max_epochs": 1, "optim.steps_per_epoch": 20, "optim.batch_size": 64}
    fitted = {"log": hyperset.fit(frame, **CONTEXT, split="all", options=options)}
    for name, model in (fitted | {"expander": expander, "classifier": classifier}).items():
        model.save(folder / name)
    return SimpleNamespace(**{path.name: path for path in folder.iterdir()})


@pytest.fixture
def shop(tmp_path):
    shop_model().save(tmp_path / "shop")
    return tmp_path / "shop"


@pytest.fixture
def serve():
    """Start a server in this process. It is always on loopback, even under the rules for another host.

    Its client has any token that the server made itself.
    """

    def serve(path, on_loopback=True, token=None, **options):
        log = []
        access = Access.of(ServeSettings(**options), on_loopback, token)
        watched = open_model(path, None, access, log.append)
        app = create_app(watched, access, log.append)
        address = Address.resolve("127.0.0.1", 0)
        listener, server = stack.enter_context(address.bind()), server_for(app)
        url = address.url(listener)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        until(lambda: server.started)
        client = stack.enter_context(httpx.Client(base_url=url, trust_env=False, verify=False, timeout=60))

        if access.link:
            client.headers["Authorization"] = f"Bearer {access.token}"

        def stop():
            server.should_exit = True
            thread.join()

        client.log, client.watched, client.stop, client.link = log, watched, stop, url + access.link
        return client

    with ExitStack() as stack:
        yield serve
