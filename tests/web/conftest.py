import contextlib
import os
import shutil
import threading

import pytest

from jaxgames.core import catalog
from jaxgames.web import server
from jaxgames.web.lobby import Lobby


@pytest.fixture(autouse=True)
def no_warm_up(monkeypatch):
    """Or every test would compile a searcher that few of them meet."""
    monkeypatch.setattr(server, "warm_up", lambda lobby, games: None)


@pytest.fixture
def serve():
    """Starts a server for some games on a free port, and returns its address."""
    with contextlib.ExitStack() as stack:

        def start(*games, networks=None, opponent="random", **parts):
            lobby = Lobby(list(catalog.Games(games)), networks or {}, opponent=opponent, seed=0)
            listener = stack.enter_context(server.listen(0))
            running = server.server_for(server.application(lobby, **parts))
            address = server.address_of(listener, parts.get("secret")).rstrip("/")
            thread = threading.Thread(target=running.run, args=[[listener]])
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, running, "should_exit", True)
            return address

        yield start


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on the PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def new_page(browser):
    """Each is a session of its own. The test fails if one throws, or asks for anything else."""
    contexts, faults = [], []

    def start(width=1280, height=900):
        contexts.append(context := browser.new_context(viewport={"width": width, "height": height}))
        context.set_default_timeout(30_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        own = "http://127.0.0.1:", "file://"
        context.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        return context.new_page()

    yield start
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
