"""Bytes become the right text, or a message says that the code page is in doubt."""

import subprocess
import sys

import pytest
from helpers import ROOT

from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.table import DataFile
from tunnelbench.inputs.text.characters import decode, decode_or_guess
from tunnelbench.inputs.text.json_file import read_json

TOWNS = "město,t,y\nPlzeň,1,2\nBrno,1,7\nPlzeň,2,4\n"
FIT = "formula: sum((a*{column} - y)^2)\nbounds: {{a: [-9, 9]}}\ndata: {{file: data.csv, {keys}}}\n"


def run(cli, write, content, keys="", column="t"):
    write("data.csv", content)
    return cli("run", write("fit.yaml", FIT.format(column=column, keys=keys).encode()), "--format", "json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_no_guess(encoding):
    assert decode_or_guess(TOWNS.encode(encoding)) == (TOWNS, False)


def test_a_byte_order_mark_wins_over_the_stated_encoding():
    assert decode(TOWNS.encode("utf-8-sig"), "cp1250") == TOWNS
    assert decode(f"\ufeff{TOWNS}".encode("utf-16-be"), "utf-16") == TOWNS


def test_no_installed_detector_is_asked(monkeypatch):
    monkeypatch.setattr("bs4.dammit._chardet_dammit", lambda raw: "cp1251")
    assert decode_or_guess(b"\x80\xe8") == ("€è", True)
    # Windows-1252 has no character for the first byte.
    assert decode_or_guess(b"\x8d\xe8") == ("\x8dè", True)


def test_an_empty_file_is_decoded_in_silence():
    code = "from tunnelbench.inputs.text.characters import decode; print(repr(decode(b'')))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.STDOUT).strip() == b"''"


def test_a_campaign_does_not_take_the_decoder_for_a_problems_own_code():
    code = """
from pathlib import Path
from tunnelbench.compare.fingerprints import ModuleLog
from tunnelbench.inputs.problems.lookup import find_problem
log = ModuleLog(Path())
find_problem("shekel")
print(log.files())
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"[]"


def test_json_that_an_editor_saved_in_a_code_page(write):
    assert read_json(write("a.json", '["é"]'.encode("cp1252")), list[str]) == ["é"]


def test_a_file_may_be_as_large_as_its_limit(write):
    path = write("a.txt", "abc")
    assert read_bytes(path, 3) == b"abc"
    with pytest.raises(InputError, match="limit of 2 bytes"):
        read_bytes(path, 2)


@pytest.mark.parametrize("encoding", ["cp1250", "Windows-1250", "mac-latin2", "utf-32-be"])
def test_names_and_labels_in_a_stated_encoding(cli, write, encoding):
    result = run(cli, write, TOWNS.encode(encoding), f"encoding: {encoding}, select: {{město: Plzeň}}")
    assert (result.json["x"], "encoding" in result.err) == (pytest.approx([2]), False)


@pytest.mark.parametrize(
    ("content", "column", "keys", "words"),
    [
        ("šířka,y\n1,2".encode("cp1250"), "sirka", "", "no such column"),
        (b"m\xecsto,t,y\na,1,2", "t", "select: {město: a}", "no column 'město'"),
        (b"town,t,y\nPlze\xf2,1,2", "t", "select: {town: Plzeň}", "no row has 'Plzeň'"),
        ("t,y\n1,2\n2,–4".encode("mac-roman"), "t", "", "line 3, column 2 (y): 'Ð4' is not a number"),
        (TOWNS.encode("cp1250"), "t", "encoding: utf-8", "needs another"),
        (TOWNS.encode("utf-16")[:-1], "t", "", "damaged"),
    ],
)
def test_a_doubt_about_the_code_page_names_the_key(cli, write, content, column, keys, words):
    message = run(cli, write, content, keys, column).refusal()
    assert words in message
    assert "`encoding` under `data`" in message


@pytest.mark.parametrize("content", ["t,y\n1,2\n2,4²".encode(), b"t,y (\xb5V)\n1,2\n2,x"])
def test_other_faults_do_not_blame_the_code_page(cli, write, content):
    assert "encoding" not in run(cli, write, content).refusal()


@pytest.mark.parametrize("name", ["cp9999", "base64", "undefined"])
def test_an_unknown_encoding_is_refused(cli, write, name):
    assert f"line 3: encoding: '{name}' is unknown" in run(cli, write, b"t,y\n1,2", f"encoding: {name}").refusal()


@pytest.mark.parametrize(("encoding", "warnings"), [(None, 1), ("Windows-1252", 0)])
def test_a_label_that_is_selected_by_a_guess_gets_a_warning(write, encoding, warnings):
    path = write("data.csv", "town,y\nZürich,1\nBern,2\nThun,3".encode("cp1252"))
    source = DataSource(file=path.name, encoding=encoding, select={"town": ["Zürich", "Bern"]})
    table = DataFile(path, ["y"], source).read(["y"])
    assert table.columns["y"].tolist() == [1, 2]
    assert ["'Zürich'" in each and "`encoding`" in each for each in table.warnings] == [True] * warnings


@pytest.mark.parametrize("asked", ["Zürich", "Zu\u0308rich"])
def test_an_accent_that_is_stored_apart_is_the_same_label(write, asked):
    path = write("data.csv", "town,y\nZürich,1\nBern,2\nZu\u0308rich,3".encode())
    table = DataFile(path, ["y"], DataSource(file=path.name, select={"town": [asked]})).read(["y"])
    assert table.columns["y"].tolist() == [1, 3]
