"""An executor of long-lived local processes.

``ProcessPoolExecutor`` does not fit: one dead worker breaks the whole pool, running tasks cannot
be stopped, and its workers either fork a threaded parent or run the user's script again. Here a
worker is a fresh interpreter, and its death fails only the task that it held.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from guided_ms.errors import GuidedMSError, InvalidInputError

_START_WORKER = (
    "import sys; sys.path[:] = sys.argv[1:]; from guided_ms._batch.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLostError(GuidedMSError):
    """The process that held a task ended before it answered."""


def usable_cores() -> list[int]:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


class LocalPool:
    """``size`` worker processes, each started on first use and replaced if it dies.

    With ``pin``, each worker and everything it starts keeps to one core of its own, on systems
    that allow it (Linux).
    """

    def __init__(self, size: int, *, pin: bool = False) -> None:
        cores = usable_cores()
        if pin and size > len(cores):
            raise InvalidInputError(
                f"{size} workers cannot each have a core of their own: there are {len(cores)}"
            )
        self._workers = [_Worker(cores[place] if pin else None) for place in range(size)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in reversed(self._workers):
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size, thread_name_prefix="guided-ms-worker")

    def submit(self, call: Callable[[], Any], timeout: float | None = None) -> Future[Any]:
        """Run ``call`` on the next idle worker, which is killed after ``timeout`` seconds."""
        return self._threads.submit(self._run, call, timeout)

    def close(self) -> None:
        """Drop the waiting calls and end the workers at once, busy or not."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.retire()
        self._threads.shutdown(wait=True)
        for worker in self._workers:
            worker.reap()

    def _run(self, call: Callable[[], Any], timeout: float | None) -> Any:
        worker = self._idle.get()
        try:
            value, error = pickle.loads(worker.exchange(pickle.dumps(call), timeout))
        finally:
            self._idle.put(worker)
        if error is not None:
            raise error
        return value


class _Worker:
    """One child process. One thread at a time calls ``exchange``; any thread may ``retire`` it."""

    def __init__(self, core: int | None) -> None:
        self._core = core
        self._process: subprocess.Popen[bytes] | None = None
        self._retired = False
        self._timed_out = False
        self._lock = threading.Lock()

    def exchange(self, request: bytes, timeout: float | None) -> bytes:
        """Send one request and wait for its reply."""
        process = self._running_process()
        assert process.stdin is not None and process.stdout is not None
        self._timed_out = False
        watchdog = threading.Timer(timeout or 0.0, self._time_out)
        if timeout is not None:
            watchdog.start()
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerLostError(self._cause_of_death(process, timeout)) from None
        finally:
            watchdog.cancel()

    def retire(self) -> None:
        """Kill the process and never start another."""
        with self._lock:
            self._retired = True
        self._kill()

    def reap(self) -> None:
        """Make sure that the process is gone, and release its pipes."""
        self._kill()
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                pass

    def _running_process(self) -> subprocess.Popen[bytes]:
        if self._process is not None and self._process.poll() is not None:
            self.reap()
        with self._lock:
            if self._retired:
                raise WorkerLostError("the batch was stopped")
            if self._process is None:
                self._process = _start_process(self._core)
            return self._process

    def _cause_of_death(self, process: subprocess.Popen[bytes], timeout: float | None) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1.0)  # Its pipe closes just before it exits; keep its own status.
        self.reap()
        if self._timed_out:
            return f"the worker was stopped after {timeout:g} s without an answer"
        if process.returncode < 0:
            number = -process.returncode
            return f"the worker process died of signal {number} ({signal.strsignal(number)})"
        return f"the worker process ended with status {process.returncode}"

    def _time_out(self) -> None:
        self._timed_out = True
        self._kill()

    def _kill(self) -> None:
        with self._lock, contextlib.suppress(ProcessLookupError, PermissionError):
            if self._process is None:
                return
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            else:
                self._process.kill()


def _start_process(core: int | None) -> subprocess.Popen[bytes]:
    """Start a worker that leads its own process group, so that its children end with it."""
    program = _START_WORKER
    if core is not None and hasattr(os, "sched_setaffinity"):
        program = f"import os; os.sched_setaffinity(0, [{core}]); {program}"
    return subprocess.Popen(
        [sys.executable, "-c", program, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ},
        start_new_session=True,
    )
