"""Functions for workers to import."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path


class FussyError(Exception):
    """Pickles, but cannot be unpickled."""

    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def act(task):
    """Square a number, or misbehave in the way that a word names."""
    if task == "raise":
        raise ValueError("no good")
    if task == "fussy":
        raise FussyError("this", "that")
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "exit":
        os._exit(3)
    if task == "hang":
        time.sleep(600)
    if task == "print":
        os.write(1, b"noise on standard output\n")
        return "printed"
    if task == "unpicklable":
        return lambda: None
    return task * task


def whereabouts(_):
    return os.getpid(), frozenset(os.sched_getaffinity(0))


def hang_with_child(path):
    """Start a child, as a Java peer does, and write down both process ids."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path(f"{path}.part").write_text(f"{os.getpid()} {child.pid}")
    Path(f"{path}.part").rename(path)
    child.wait()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
