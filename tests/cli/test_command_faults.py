"""No signal, full disk or closed pipe may cost the user a result or an input."""

import errno
import json
import os
import signal
import sys
from pathlib import Path

import pytest

from guided_ms._cli.saving import RouteOutput
from guided_ms._cli.status import exit_status
from guided_ms._formats import parse_solution, read_instance, read_solution
from guided_ms.result import Progress

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and files")

LONG = "solve small.vrp -t 300 -o a.sol"


@pytest.fixture
def full_disk(monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)


def assert_solves(text, name):
    instance = read_instance(name)
    routes, cost = parse_solution(text.encode(), "output")
    assert instance.check(routes) == []
    assert instance.cost(routes) == cost


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_signals_end_the_search_with_the_best_solution_written(start, wait_for_file, name):
    number = getattr(signal, name)
    process = start(f"{LONG} --json")
    wait_for_file("a.sol", process)
    Path("a.sol").unlink()
    process.send_signal(number)
    process.send_signal(number)  # An impatient second one loses nothing.
    out, err = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert "Traceback" not in err
    assert json.loads(out)["stop_reason"] == "interrupted"
    assert json.loads(out)["routes"] == read_solution("a.sol").routes
    assert_solves(Path("a.sol").read_text(), "small.vrp")


def test_a_killed_run_leaves_a_valid_file(start, wait_for_file):
    process = start(LONG)
    wait_for_file("a.sol", process)
    process.kill()
    process.wait()
    assert_solves(Path("a.sol").read_text(), "small.vrp")


def test_a_signal_while_reading_ends_at_once_and_keeps_the_old_file(start):
    os.mkfifo("slow.vrp")
    Path("a.sol").write_text("old")
    process = start("solve slow.vrp -o a.sol")
    with Path("slow.vrp").open("w"):  # Returns once the command has opened it too.
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "Interrupted; nothing was written.\n")
    assert process.returncode == 130
    assert Path("a.sol").read_text() == "old"


def test_a_signal_while_compiling_ends_without_a_traceback(start, folder):
    process = start(LONG, env={**os.environ, "GUIDED_MS_CACHE_DIR": str(folder / "cold")})
    assert process.stderr.readline().startswith("Compiling")
    process.terminate()
    assert process.communicate(timeout=60) == ("", "Interrupted; nothing was written.\n")
    assert process.returncode == 143


def test_sigterm_unwinds_any_other_command_like_ctrl_c(capsys):
    handler = signal.getsignal(signal.SIGTERM)
    assert exit_status(lambda: signal.raise_signal(signal.SIGTERM)) == 143
    assert capsys.readouterr().err == "Interrupted.\n"
    assert signal.getsignal(signal.SIGTERM) == handler


@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ("-o absent/a.sol", "absent"),
        ("-o .", "directory"),
        ("-o six.vrp", "input"),
        ("-o ./link.sol", "input"),
        ("-o twin.sol", "input"),
        ("--plot absent/a.png", "absent"),
        ("--plot a.txt", ".png"),
        ("--plot a.png -o a.png", "both"),
    ],
)
def test_bad_outputs_are_refused_before_the_search(run, folder, flags, word):
    Path("link.sol").symlink_to("six.vrp")
    Path("twin.sol").hardlink_to("six.vrp")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    run(f"solve six.vrp {flags}").refused(word)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_input_behind_standard_input_is_not_overwritten(start):
    with Path("six.vrp").open() as source:
        process = start("solve - -o six.vrp", stdin=source)
    assert "is an input" in process.communicate()[1]
    assert read_instance("six.vrp").num_customers == 6


@pytest.mark.usefixtures("full_disk")
@pytest.mark.parametrize("flag", ["", "--json"])
def test_a_failed_write_keeps_the_old_file_and_prints_the_routes(run, flag):
    Path("a.sol").write_text("old")
    status, out, err = run(f"solve six.vrp --max-iterations 1 -q -o a.sol {flag}")
    assert status == 2
    assert err.startswith("error: cannot write a.sol: No space") and err.count("\n") == 1
    assert Path("a.sol").read_text() == "old"
    assert_solves(out, "six.vrp")


def test_routes_that_standard_output_cannot_take_go_to_standard_error(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        status, _, err = run("solve six.vrp --max-iterations 1 -q")
    routes, _, message = err.partition("error: ")
    assert status == 2 and "standard output" in message
    assert_solves(routes, "six.vrp")


def test_a_crash_in_the_search_still_delivers_the_best_solution(run, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(RouteOutput, "refresh", exhaust)
    status, out, err = run("solve six.vrp -q")
    assert (status, err) == (1, "error: there is not enough memory for this instance\n")
    assert_solves(out, "six.vrp")


def progress_at(seconds, routes):
    return Progress(seconds, 1, None, read_instance("six.vrp").cost(routes), True, lambda: routes)


def test_the_file_is_refreshed_only_now_and_then():
    output = RouteOutput(read_instance("six.vrp"), "a.sol")
    first, second = [[1], [2], [3, 4], [5, 6]], [[1, 2], [3, 4], [5, 6]]
    output.refresh(progress_at(0.1, first))
    assert not Path("a.sol").exists()
    output.refresh(progress_at(2.0, first))
    output.refresh(progress_at(2.1, second))
    assert read_solution("a.sol").routes == first
    output.refresh(progress_at(1e4, second))
    assert read_solution("a.sol").routes == second


@pytest.mark.usefixtures("full_disk")
def test_a_failing_refresh_warns_once_and_does_not_stop_the_search(capsys):
    output = RouteOutput(read_instance("six.vrp"), "a.sol")
    for seconds in (2, 1e4):
        output.refresh(progress_at(seconds, [[1, 2], [3, 4], [5, 6]]))
    assert capsys.readouterr().err.count("warning") == 1


def test_a_stream_is_never_refreshed(capfd):
    RouteOutput(read_instance("six.vrp"), "/dev/stdout").refresh(progress_at(9, [[1, 2]]))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(("closed", "status"), [("stdout", 141), ("stderr", 0)])
def test_a_closed_pipe_is_silent_and_the_file_is_still_written(start, closed, status):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("solve six.vrp --max-iterations 1 --json -o a.sol", **{closed: writer})
    os.close(writer)
    err = process.communicate()[1] or ""
    assert process.returncode == status
    assert "rror" not in err
    assert_solves(Path("a.sol").read_text(), "six.vrp")
