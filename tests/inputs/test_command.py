"""A program as the objective."""

import json
import os
import select
import shlex
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT, logged

from tunnelbench.errors import InputError
from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.execution.processes.program import CommandError
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.problems.suites.cases import named_case

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the programs here are shell scripts")

BOWL = """echo "$1 $2" >> calls
awk "BEGIN { printf \\"a log\\\\n%.6g\\\\n\\", 1 + ($1 - 0.3)^2 + ($2 + 0.4)^2 }"
"""


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    """The folder in which a run leaves its spare journal."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def problem(tmp_path):
    def write(script, command="./simulate {a} {b}", more=""):
        (tmp_path / "simulate").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "simulate").chmod(0o755)
        (tmp_path / "p.yaml").write_text(f"command: {command}\nbounds: {{a: [-1, 1], b: [-1, 1]}}\n{more}")
        return tmp_path / "p.yaml"

    return write


def test_each_value_arrives_whole_in_its_own_argument(problem, tmp_path):
    command = """./simulate --a={a} "two words {b}" '{"n": {n}}' $HOME {b} ';' "|" \\> '${HOME}'"""
    path = problem('printf "%s\\n" "$@" > arguments; echo 1', json.dumps(command), "parameters: {n: 3}")
    read_problem(path).as_function()([0.1 + 0.2, -1e-20])
    expected = ["--a=0.30000000000000004", "two words -1e-20", '{"n": 3}', "$HOME"]
    # Alone, -1e-20 would look like a flag.
    expected += ["-0.00000000000000000001", ";", "|", ">", "${HOME}"]
    assert (tmp_path / "arguments").read_text().splitlines() == expected


@pytest.mark.parametrize(
    ("script", "value"),
    [
        ("echo 7; echo ' -1.5D+02 '; echo", -150),
        ("echo 0.1234567-100", 1.234567e-101),
        ("echo -.5+101", -5e100),
        ("echo 2d3", 2000),
        ("seq 100000", 100_000),
        ("printf '1\\r\\n2\\r\\n'; echo 3 >&2", 2),
        # No file may grow, as on a full disk.
        ("ulimit -f 0; printf 1.5e-9", 1.5e-9),
        ("{ until [ -e done ] || [ ! -e simulate ]; do sleep 0.1; done; } & echo 4", 4),
    ],
)
def test_the_last_line_is_f(problem, tmp_path, script, value):
    assert read_problem(problem(script)).as_function()([0, 0]) == value
    (tmp_path / "done").touch()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 1; seq 100 >&2; exit 3", r'exited with status 3\. Its stderr ended with "96 \| 97 \| 98 \| 99 \| 100"'),
        ("kill -9 $$", "was ended by signal 9$"),
        ("echo no licence; exit 1", 'status 1. Its output ended with "no licence"'),
        ("echo 'f = 1'", "printed 'f = 1' as its last line"),
        ("echo 12-345", "printed '12-345'"),
        ("printf '12345%4093s' ''", r"printed '\.\.\.345'"),
        ("echo 1 >&2", 'printed nothing. Its stderr ended with "1"'),
    ],
)
def test_a_failure_says_what_the_program_did(problem, script, message):
    with pytest.raises(CommandError, match=message):
        read_problem(problem(script)).as_function()([0, 0])


@pytest.mark.parametrize(
    ("command", "more", "message"),
    [
        ("./simulator {a} {b}", "", "there is no program /"),
        ("no-such-program {a} {b}", "", "no-such-program on the PATH$"),
        ("simulate {a} {b}", "", r"write \./simulate"),
        ("./p.yaml {a} {b}", "", "not executable"),
        ("./simulate {a} {bb}", "", "{bb} is no variable or parameter; did you mean 'b'"),
        ("./simulate {a:.3f} {b}", "", "write {a} in place of {a:.3f}"),
        ("./simulate ${a} {b}", "", r"write {a} in place of \${a}"),
        ('"./my simulate" {a} {b}', "", "put the whole command in single quotes"),
        ("./simulate {a} { b}", "", "write {b} in place of { b}"),
        ("./simulate {a} {b} | tail", "", "without a shell"),
        ("./simulate {a} {b} 2>&1", "", "without a shell"),
        ("./simulate {a} {b} ${HOME}", "", "to pass it as it is, quote it"),
        ("./simulate {a} {b}", "command_timeout: 0", "line 3: `command_timeout` goes with"),
        ("./simulate {a} '{b}", "", "quotes"),
        ("' '", "", "name a program"),
        ("./simulate {a} {b} {c}", "parameters: {c: [1, 2]}", "{c} is a list"),
        ("./simulate {a} {b}", "vectorized: true", "does not go with"),
        ("./simulate {a} {b}", "formula: a", "give one of"),
    ],
)
def test_what_cannot_run_is_refused_before_any_evaluation(problem, tmp_path, command, more, message):
    with pytest.raises(InputError, match=message):
        read_problem(problem(BOWL, command, more))
    assert not (tmp_path / "calls").exists()


@pytest.mark.parametrize("script", [b"echo 1\n", b"#!/bin/sh\r\necho 1\r\n"])
def test_a_script_that_cannot_be_started_says_what_it_needs(problem, tmp_path, script):
    path = problem("")
    (tmp_path / "simulate").write_bytes(script)
    with pytest.raises(CommandError, match="Unix line ends, and a first line"):
        read_problem(path).as_function()([0, 0])


@pytest.mark.parametrize("flags", [["--on-error", "skip"], ["--workers", 2]])
def test_the_error_of_a_program_that_always_fails_is_shown_once(problem, cli, flags):
    finished = cli("run", problem("echo 12.5 kg", more="maxfun: 5"), *flags)
    assert (finished.status, finished.err.count("'12.5 kg'"), "Check the bounds" in finished.err) == (1, 1, False)


def test_a_variable_that_is_not_passed_draws_a_warning(problem):
    assert "lacks {b}" in read_problem(problem(BOWL, "./simulate {a} 0")).warnings[0]
    assert not read_problem(problem(BOWL)).warnings


def test_a_baseline_sees_an_edit_of_the_script(problem, tmp_path):
    scripts = ("echo 1", "echo 1", "echo 2")
    first, same, edited = (
        named_case(problem(each, "sh simulate {a} {b}").name, tmp_path).definition() for each in scripts
    )
    assert first == same != edited


LOGGED = 'echo "$@" >> calls; echo same > result; cat mesh1'
WITH_FILES = "/bin/sh simulate {a} {b} --out result calls --mesh=mesh{n}"


def test_a_campaign_watches_the_files_that_the_program_does_not_write(problem, compare, write):
    def stored_runs():
        return compare(problems=["p.yaml"], solvers=["nelder-mead"], budget=3).err.partition(" stored")[0][-1]

    problem(LOGGED, WITH_FILES, "parameters: {n: 1}")
    for name, content in {"mesh1": "1\n", "result": "same\n", "calls": ""}.items():
        write(name, content)
    first = stored_runs()
    write("result", "another")
    assert (first, stored_runs()) == ("0", "1")
    problem(LOGGED + "\n", WITH_FILES, "parameters: {n: 1}")
    assert stored_runs() == "0"


def test_a_file_that_changes_during_only_one_call_is_still_an_input(write):
    watch = FileWatch({name: write(name, "") for name in ("script", "log")})
    first = watch.inputs()
    for count, names in enumerate([["log"], ["script"], ["log"]], 1):
        with watch.call():
            write(*names, "x" * count)
    assert watch.inputs() == {"script": first["script"]}


def test_a_journal_names_the_files_that_were_edited(problem, cli, write):
    path = problem(LOGGED, WITH_FILES, "parameters: {n: 1}\nmaxfun: 3\njournal: j.csv")
    for name in ("mesh1", "result", "calls"):
        write(name, "1\n")
    assert "Warning" not in cli("run", path).err + cli("run", path).err
    write("mesh1", "1.0\n")
    content = path.with_name("j.csv").read_bytes()
    assert (
        "change of mesh1, and was left as it is; if its values still hold, add --accept-edits" in cli("run", path).err
    )
    assert path.with_name("j.csv").read_bytes() == content
    assert [cli("run", path, *flags).status for flags in ([], ["--accept-edits"], [])] == [2, 0, 0]
    write("mesh1", "2\n")
    assert "another function" in cli("run", path, "--accept-edits").refusal()


def test_a_run_that_fails_prints_the_command_that_resumes_it(problem, cli, tmp_path, temporary):
    script = f'{BOWL}[ "$(wc -l < calls)" -ne 8 ]'
    path = problem(script, more="parameters: {n: 1}").rename(tmp_path / "-my  problem's.yaml")
    flags = ["--maxfun", "10", "--param", "n=2", "--format", "json"]
    failed = cli("run", *flags, "--", path.name)
    (journal,) = temporary.glob("*/*")
    assert (failed.status, str(journal) in failed.err.splitlines()[0]) == (1, True)
    words = shlex.split(failed.err.splitlines()[-1])
    assert words == ["tunnelbench", "run", *flags, "--journal", str(journal), "--", path.name]
    resumed = cli(
        *words[1:],
    ).json
    # The call that failed and the check of f are all that is paid for beyond the budget.
    assert (resumed["nfev"], len(logged(tmp_path / "calls"))) == (10, 12)
    # Another box makes the header be written anew.
    path.write_text(path.read_text().replace("a: [-1, 1]", "a: [-2, 2]"))
    assert (cli(*words[1:]).status, journal.stat().st_mode & 0o77, journal.parent.stat().st_mode & 0o77) == (0, 0, 0)


@pytest.mark.parametrize(
    ("script", "flags", "kept"),
    [(BOWL, ["--maxfun", 3], False), ("exit 1", ["--maxfun", 3], False), (BOWL, ["--maxtime", 1e-9], True)],
)
def test_the_spare_journal_is_kept_only_if_there_is_something_to_resume(problem, cli, temporary, script, flags, kept):
    said = cli("run", problem(script), *flags).err
    assert (any(temporary.iterdir()), "To resume" in said, "no maxfun" in said) == (kept, kept, False)


@pytest.mark.parametrize(("method", "calls"), [("adaptive", "at least 1,200 calls"), ("paper", "thousands of calls")])
def test_a_run_without_a_limit_says_what_it_will_cost(problem, cli, method, calls):
    assert calls in cli("run", problem("exit 1"), "--method", method).err.splitlines()[0]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_timeout_reaches_other_groups_and_sessions(problem, cli, write, tmp_path, workers):
    """Each sleeper holds a pipe open, which ends only when all have. The first is an orphan."""
    os.mkfifo(tmp_path / "pipe")
    write("leave.py", "import os, sys, time\ngetattr(os, sys.argv[1])()\nprint('left', flush=True)\ntime.sleep(100)")
    leave = f"{shlex.quote(sys.executable)} -S leave.py"
    script = f"mkdir once || {{ echo 1; exit; }}; exec > pipe; ({leave} setpgrp &); {leave} setsid & wait"
    path = problem(script, more="maxfun: 1\ncommand_timeout: 2\non_error: skip")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        cli("run", path, "--workers", workers)
        assert pipe.read(99).count(b"left") == 2
        assert select.select([pipe], [], [], 60)[0]
        assert pipe.read(99) == b""


@pytest.mark.parametrize("path", [None, "/some/where"])
def test_workers_leave_the_environment_as_it_is(problem, cli, tmp_path, monkeypatch, path):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    monkeypatch.setenv("PYTHONPATH", path) if path else monkeypatch.delenv("PYTHONPATH", raising=False)
    script = "echo ${PYTHONPATH-None} $OMP_NUM_THREADS ${MKL_NUM_THREADS-None} >> seen; echo 1"
    cli("run", problem(script, more="maxfun: 1"), "--workers", 2)
    assert set(logged(tmp_path / "seen")) == {f"{path} 3 None"}


@pytest.mark.parametrize("workers", [1, 2])
def test_a_call_that_hangs_is_killed_with_its_children_and_skipped(problem, cli, tmp_path, workers):
    """The child holds a pipe open, which ends only when it has."""
    os.mkfifo(tmp_path / "pipe")
    script = f"case $1 in 0.4*) exec > pipe; echo started; sleep 300 & wait;; esac\n{BOWL}"
    path = problem(script, more="maxfun: 3\ncommand_timeout: 1\non_error: skip\njournal: j.csv")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        record = cli("run", path, "--workers", workers, "--format", "json").json
        os.set_blocking(pipe.fileno(), True)
        assert pipe.read() == b"started\n"
    assert (record["nfev"], record["nerrors"]) == (3, 1)
    assert "after the command_timeout of 1 s" in logged(tmp_path / "j.csv")[3]


def test_workers_and_a_journal_give_the_same_run_and_pay_once(problem, tmp_path, cli):
    path = problem(BOWL, more="maxfun: 60\nbatch: 2")
    plain = cli("run", path, "--format", "json", "--plot", tmp_path / "run.png").json
    assert plain["x"] == pytest.approx([0.3, -0.4], abs=5e-3)
    assert len((tmp_path / "calls").read_text().splitlines()) == 60
    flags = "--format", "json", "--journal", tmp_path / "journal.csv"
    assert cli("run", path, *flags, "--workers", 2).json == plain
    (tmp_path / "calls").unlink()
    assert cli("run", path, *flags).json == plain
    assert len((tmp_path / "calls").read_text().splitlines()) == 1


def test_failures_stop_the_run_or_are_skipped(problem, cli):
    path = problem(f"case $1 in -*) echo mesh failed >&2; exit 1;; esac\n{BOWL}", more="maxfun: 60\nx0: [-0.1, 0]")
    stopped = cli("run", path)
    assert stopped.status == 1
    assert "mesh failed" in stopped.err
    skipped = cli("run", path, "--on-error", "skip", "--format", "json").json
    assert skipped["nerrors"] > 0
    assert skipped["fun"] < 1.01


@pytest.mark.parametrize("workers", ["1", "2"])
def test_an_interrupt_leaves_no_program_running(problem, tmp_path, workers):
    """The program and its child hold a pipe open, which ends only when both have."""
    os.mkfifo(tmp_path / "pipe")
    path = problem("trap '' INT TERM; exec > pipe; sleep 300 & echo started; wait")
    command = [sys.executable, "-m", "tunnelbench", "run", path, "--workers", workers]
    with subprocess.Popen(command) as process, (tmp_path / "pipe").open("rb", buffering=0) as pipe:
        assert pipe.readline() == b"started\n"
        # A process that was started in the background ignores SIGINT. SIGTERM takes the same way.
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
        assert select.select([pipe], [], [], 60)[0]
        assert pipe.read() == b""


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_that_comes_just_as_the_program_starts_ends_it_too(problem, monkeypatch, name):
    number, started = getattr(signal, name), []

    class Interrupted(subprocess.Popen):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            started.append(self)
            signal.raise_signal(number)

    function = read_problem(problem("sleep 30")).as_function()
    monkeypatch.setattr(subprocess, "Popen", Interrupted)
    before = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            function([0, 0])
    finally:
        after = signal.signal(number, before)
    assert (started[0].returncode, after) == (-signal.SIGKILL, signal.default_int_handler)


def test_a_program_inherits_an_ignored_signal_and_may_be_run_from_any_thread(problem):
    function = read_problem(problem("kill -s HUP $$; echo 7")).as_function()
    # As under nohup.
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with ThreadPoolExecutor(1) as pool:
            assert function([0, 0]) == pool.submit(function, [0, 0]).result() == 7
    finally:
        signal.signal(signal.SIGHUP, before)


def test_the_example_finds_the_lowest_of_its_valleys(cli, monkeypatch):
    # The python3 on the PATH may be a wrapper that is slow to start.
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    # By hand: with c = min(2 + cos(7·angle) + angle/90) = 1.28158, the least of depth + c/depth² is 1.5·(2c)^(1/3).
    record = cli("run", ROOT / "examples/simulator.yaml", "--format", "json").json
    assert record["fun"] == pytest.approx(2.0528, abs=2e-4)
