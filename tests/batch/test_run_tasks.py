import itertools
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import psutil
import pytest
from batch_jobs import act, wait_until, whereabouts

from guided_ms._batch import run_tasks
from guided_ms.errors import InvalidInputError

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def in_order(outcomes):
    return sorted(outcomes, key=lambda outcome: outcome.index)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
def test_each_fault_costs_only_its_own_task():
    tasks = [2, "raise", "die", 3, "exit", "print", "fussy", "unpicklable", 4]
    outcomes = in_order(run_tasks(act, tasks, workers=2))

    assert [outcome.task for outcome in outcomes] == tasks
    assert [o.value for o in outcomes if o.error is None] == [4, 9, "printed", 16]
    errors = {outcome.task: outcome.error for outcome in outcomes}
    assert isinstance(errors["raise"], ValueError)
    assert "signal 9" in str(errors["die"])
    assert "status 3" in str(errors["exit"])
    assert "FussyError: this and that" in str(errors["fussy"])


def test_a_hung_task_is_stopped_and_the_next_one_runs():
    hung, after = run_tasks(
        act, ["hang", 5], workers=1, timeout=lambda task: 0.2 if task == "hang" else 600
    )
    assert "without an answer" in str(hung.error)
    assert after.value == 25


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="pinning needs Linux")
def test_workers_live_long_and_each_keeps_to_its_own_core():
    size = min(2, len(os.sched_getaffinity(0)))
    places = {o.value for o in run_tasks(whereabouts, range(40), workers=size, pin=True)}
    assert len(places) <= size
    assert all(len(cores) == 1 for _, cores in places)
    assert len({cores for _, cores in places}) == len(places)
    assert all(is_gone(pid) for pid, _ in places)


def test_tasks_are_drawn_only_as_needed():
    numbers = itertools.count()
    with closing(run_tasks(act, numbers, workers=1)) as outcomes:
        assert [next(outcomes).value for _ in range(3)] == [0, 1, 4]
    assert next(numbers) < 10


def test_an_executor_is_used_and_left_open():
    with ThreadPoolExecutor(2) as executor:
        outcomes = in_order(run_tasks(act, [1, "raise", 3], executor=executor))
        assert [outcome.value for outcome in outcomes] == [1, None, 9]
        assert executor.submit(act, 4).result() == 16


def test_a_broken_executor_still_gives_every_task_an_outcome():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        outcomes = in_order(run_tasks(act, [2, "exit", 3, 4, 5], executor=executor, workers=1))
    assert outcomes[0].value == 4
    assert [outcome.error is None for outcome in outcomes] == [True, False, False, False, False]


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_process_outlives_the_parent(tmp_path, name):
    """The script has no ``__main__`` guard, which workers must not need."""
    record = tmp_path / "pids"
    script = tmp_path / "script.py"
    script.write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from batch_jobs import hang_with_child\n"
        "from guided_ms._batch import run_tasks\n"
        f"list(run_tasks(hang_with_child, [{str(record)!r}]))\n"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, script], env=environment) as parent:
        wait_until(record.exists)
        parent.send_signal(getattr(signal, name))
    pids = [int(pid) for pid in record.read_text().split()]
    wait_until(lambda: all(map(is_gone, pids)))
    assert parent.returncode != 0


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"workers": 0}, "workers"),
        ({"workers": 100_000, "pin": True}, "core"),
        ({"executor": "threads"}, "Executor"),
        ({"executor": ThreadPoolExecutor(1), "scheduler": "unused"}, "not both"),
    ],
)
def test_bad_placement_is_refused(options, word):
    with pytest.raises(InvalidInputError, match=word):
        list(run_tasks(act, [1], **options))
