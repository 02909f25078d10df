"""One way to run many tasks, wherever the workers are."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from guided_ms._batch.local import LocalPool, WorkerLostError, usable_cores
from guided_ms.errors import GuidedMSError, InvalidInputError

Task = TypeVar("Task")
Value = TypeVar("Value")

_ASSUMED_WORKERS = 128  # For an executor or cluster whose size the caller did not give.
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Outcome(Generic[Task, Value]):
    """How the task at place ``index`` ended: with a ``value``, or else with an ``error``."""

    index: int
    task: Task
    value: Value | None = None
    error: BaseException | None = None


class _Backend(NamedTuple):
    submit: Callable[[Callable[[], Any], float | None], Future[Any]]
    workers: int


def run_tasks(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    pin: bool = False,
    timeout: Callable[[Task], float] | None = None,
) -> Generator[Outcome[Task, Value], None, None]:
    """Call ``function(task)`` for each task, and yield the outcomes as they finish.

    A task that raises, or whose worker dies, gives an outcome with an error; the others go on.
    Closing the generator, or Ctrl-C inside it, ends the local workers at once and cancels what
    has not started elsewhere: wrap it in ``contextlib.closing`` if the loop may be left early.

    Parameters
    ----------
    function
        Importable by the workers: defined in a module, not in ``__main__``.
    tasks
        Picklable, each with all the data it needs. They start in this order, and are drawn only
        as workers need them, so a generator of large tasks is fine.
    workers
        The number of local processes; one a core by default. With ``executor`` or ``scheduler``,
        the number of workers to keep supplied.
    executor
        Any ``concurrent.futures`` executor, which is left open.
    scheduler
        The address of a Dask scheduler.
    pin, timeout
        For local processes only: keep each to one core; kill one that spends more than
        ``timeout(task)`` seconds on a task.
    """
    check_placement(workers, executor, scheduler)
    waiting = enumerate(tasks)
    running: dict[Future[Value], tuple[int, Task]] = {}
    with _open_backend(workers, executor, scheduler, pin) as backend:
        try:
            while True:
                for index, task in islice(waiting, 2 * backend.workers - len(running)):
                    seconds = None if timeout is None else timeout(task)
                    running[_submit(backend, partial(function, task), seconds)] = index, task
                if not running:
                    return
                wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                for future in [future for future in running if future.done()]:
                    yield _outcome(future, *running.pop(future))
        finally:
            for future in running:
                future.cancel()


def check_placement(workers: int | None, executor: Executor | None, scheduler: str | None) -> None:
    """Refuse arguments that do not say where to run."""
    if workers is not None and (not isinstance(workers, numbers.Integral) or workers < 1):
        raise InvalidInputError(f"workers must be a whole number of 1 or more, not {workers!r}")
    if executor is not None and scheduler is not None:
        raise InvalidInputError("give either an executor or a scheduler, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise InvalidInputError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
        )


def describe_error(error: BaseException) -> str:
    """One line for a table or a log; errors that are not ours keep their type's name."""
    text = " ".join(str(error).split())
    if isinstance(error, GuidedMSError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _submit(backend: _Backend, call: Callable[[], Value], timeout: float | None) -> Future[Value]:
    """A broken executor refuses new work; that is the task's failure, not the batch's."""
    try:
        return backend.submit(call, timeout)
    except Exception as error:
        refused: Future[Value] = Future()
        refused.set_exception(error)
        return refused


def _outcome(future: Future[Value], index: int, task: Task) -> Outcome[Task, Value]:
    try:
        error = future.exception()
    except CancelledError:
        error = WorkerLostError("the executor or cluster cancelled the task")
    return Outcome(index, task, future.result() if error is None else None, error)


@contextmanager
def _open_backend(
    workers: int | None, executor: Executor | None, scheduler: str | None, pin: bool
) -> Iterator[_Backend]:
    if scheduler is not None:
        with _connect(scheduler) as client:
            threads = sum(client.nthreads().values())
            size = workers or max(threads, _ASSUMED_WORKERS)
            yield _on_executor(client.get_executor(pure=False), size)
    elif executor is not None:
        yield _on_executor(executor, workers or _ASSUMED_WORKERS)
    else:
        size = workers or len(usable_cores())
        pool = LocalPool(size, pin=pin)
        try:
            yield _Backend(pool.submit, size)
        finally:
            pool.close()


def _on_executor(executor: Executor, workers: int) -> _Backend:
    return _Backend(lambda call, _timeout: executor.submit(call), workers)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InvalidInputError(
            "a scheduler needs Dask: install guided-ms with its 'dask' extra"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InvalidInputError(
            f"cannot reach a Dask scheduler at {address!r}: {describe_error(error)}"
        ) from None
