"""Chromium and Firefox behind one small interface, each with the window of a phone."""

import contextlib
import json
import re
import shutil
import subprocess
import tempfile

import pytest

PHONE = {"width": 390, "height": 700}


class Chromium:
    def __init__(self, stack):
        playwright = stack.enter_context(pytest.importorskip("playwright.sync_api").sync_playwright())
        browser = stack.enter_context(playwright.chromium.launch(executable_path=shutil.which("chromium")))
        self.page = browser.new_page(viewport=PHONE)

    def open(self, path):
        self.page.goto(path.as_uri())

    def evaluate(self, expression):
        return self.page.evaluate(expression)

    def press_shift_tab(self):
        self.page.keyboard.press("Shift+Tab")


class Firefox:
    """Playwright needs its own build of Firefox, so an installed one is driven through WebDriver BiDi."""

    def __init__(self, stack):
        client = pytest.importorskip("websockets.sync.client")
        profile = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        command = ["firefox", "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        log = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        process = stack.enter_context(subprocess.Popen(command, **log))
        stack.callback(process.terminate)
        address = next(found[0] for line in process.stderr if (found := re.search(r"ws://\S+", line)))
        self._socket = stack.enter_context(client.connect(f"{address}/session", proxy=None, max_size=None))
        self.send("session.new", capabilities={})
        self.tab = self.send("browsingContext.create", type="tab")["context"]
        self.send("browsingContext.setViewport", context=self.tab, viewport=PHONE)

    def send(self, method, **parameters):
        self._socket.send(json.dumps({"id": 1, "method": method, "params": parameters}))
        reply = json.loads(self._socket.recv())
        assert reply["type"] == "success", reply
        return reply["result"]

    def open(self, path):
        self.send("browsingContext.navigate", context=self.tab, url=path.as_uri(), wait="complete")

    def evaluate(self, expression):
        as_json = f"JSON.stringify(({expression}) ?? null)"
        reply = self.send("script.evaluate", expression=as_json, target={"context": self.tab}, awaitPromise=False)
        assert reply["type"] == "success", reply
        return json.loads(reply["result"]["value"])

    def press_shift_tab(self):
        shift, tab = "\ue008", "\ue004"
        strokes = [("keyDown", shift), ("keyDown", tab), ("keyUp", tab), ("keyUp", shift)]
        keyboard = {"type": "key", "id": "keys", "actions": [{"type": kind, "value": key} for kind, key in strokes]}
        self.send("input.performActions", context=self.tab, actions=[keyboard])


@contextlib.contextmanager
def started(name):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    with contextlib.ExitStack() as stack:
        yield {"chromium": Chromium, "firefox": Firefox}[name](stack)
