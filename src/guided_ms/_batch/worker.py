"""The program that a local worker runs: pickled calls in, pickled replies out."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import threading
import traceback
from typing import IO

from guided_ms.errors import GuidedMSError


def serve() -> None:
    """Answer each call on standard input until the parent closes it or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    requests, replies = _take_standard_streams()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        pickle.dump(_answer(calls.get()), replies)
        replies.flush()


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes to private descriptors, so that a task that prints cannot corrupt them."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """Queue the calls. When the parent is gone, end this worker and what it started."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


def _answer(call: bytes) -> bytes:
    """The pickled pair of the call's value and its error, one of them None."""
    try:
        return pickle.dumps((pickle.loads(call)(), None))
    except Exception as error:
        if not isinstance(error, GuidedMSError):
            error.add_note(f"In the worker:\n{traceback.format_exc()}")
        return _pickle_error(error)


def _pickle_error(error: Exception) -> bytes:
    """Some exceptions do not survive pickling; those travel as their text."""
    try:
        reply = pickle.dumps((None, error))
        pickle.loads(reply)
    except Exception:
        reply = pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
    return reply
