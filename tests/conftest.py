import contextlib
import gc
import hashlib
import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from decay import DECAY, SIGMA, T, Y
from forked_children import ForkedChild
from helpers import ROOT, UNREACHABLE
from hypothesis import settings

from tunnelbench.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# By default Python looks for cycles after every 700 new objects, which takes 4% of the time of the tests.
gc.set_threshold(50_000)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refusal(self):
        """The one line with which bad input was refused."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def released(tmp_path):
    """Copy the files that an earlier version wrote, and rebuild its run store from the SQL dump."""

    def copy(version):
        folder = shutil.copytree(ROOT / "tests/releases" / version, tmp_path / version)
        for dump in folder.rglob("*.sql"):
            with contextlib.closing(sqlite3.connect(dump.with_suffix(".sqlite"))) as store:
                store.executescript(dump.read_text("utf-8"))
        return folder

    return copy


@pytest.fixture
def released_results(write):
    """The folder results/ of an earlier version, with all 18 tables, or a smaller one such as json-0.4.0.

    The archive lacks only the pictures, which would take 2 MB. The check reads no more of them than a checksum, so
    each gets a stand-in here.
    """

    def unpack(version):
        with tarfile.open(ROOT / "tests/releases/results.tar.xz") as archive:
            members = [each for each in archive if each.isfile() and each.name.startswith(f"{version}/")]
            (folder,) = {write(each.name, archive.extractfile(each).read()).parent for each in members}
        if (path := folder / "manifest.json").exists():
            manifest = json.loads(path.read_text())
            for name in [name for name in manifest["files"] if name.endswith(".png")]:
                manifest["files"][name] = hashlib.sha256(write(folder / name, name).read_bytes()).hexdigest()
            path.write_text(json.dumps(manifest))
        return folder

    return unpack


@pytest.fixture(autouse=True)
def forked_children(request, monkeypatch):
    if sys.platform == "linux" and not request.node.get_closest_marker("real_children"):
        with_forks = SimpleNamespace(**vars(subprocess) | {"Popen": ForkedChild})
        monkeypatch.setattr("tunnelbench.execution.processes.child.subprocess", with_forks)


@pytest.fixture
def compare(cli, write, monkeypatch):
    """Run a campaign without its plots, which would take most of the time."""
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    write("floor.yaml", UNREACHABLE)

    def run(*flags, out="out", **keys):
        write("campaign.yaml", json.dumps({"problems": ["floor.yaml"], "budget": 20} | keys))
        return cli("compare", "campaign.yaml", "--out", out, *flags)

    return run


@pytest.fixture
def fit(cli, write):
    """Run a fit, which is that of a decay unless the columns or the keys say otherwise."""

    def run(*flags, columns=None, **keys):
        columns = columns or {"t": T, "y": Y, "s": SIGMA}
        rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
        write("d.csv", "\n".join(",".join(map(str, row)) for row in [columns, *rows]))
        keys = DECAY | {"data": "d.csv"} | ({"model": None} if "formula" in keys else {}) | keys
        return cli("run", write("fit.yaml", json.dumps(keys)), *flags)

    return run
