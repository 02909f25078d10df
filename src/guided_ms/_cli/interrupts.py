"""Ctrl-C, SIGTERM and a closed terminal: stop soon, and lose nothing."""

from __future__ import annotations

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

SIGNALLED = 128
"""The exit status after a signal is this plus the signal's number."""

_GRACE_SECONDS = 2.0
"""Repeated signals count as one for this long: people and wrappers send them in bursts."""


def _stop_signals() -> list[int]:
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up is not None and signal.getsignal(hang_up) != signal.SIG_IGN:  # Respect nohup.
        numbers.append(hang_up)
    return numbers


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def handling_signals(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Send the signals that ask us to stop to ``handler`` within the block."""
    numbers = _stop_signals() if _in_main_thread() else []
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


class Interrupts:
    """What a signal does to a solve.

    While there is nothing to lose, it ends the process at once. After `defer`, it only sets
    `received`: the search sees that, stops, and its best solution is written in peace.
    """

    def __init__(self) -> None:
        self.received: int | None = None
        self._received_at = 0.0
        self._deferring = False

    def defer(self) -> None:
        """Declare that there is now a solution to save."""
        self._deferring = True

    @property
    def status(self) -> int:
        """The exit status of a command that has otherwise succeeded."""
        return 0 if self.received is None else SIGNALLED + self.received

    def _listen(self, signals: socket.socket) -> None:
        stop_signals = _stop_signals()
        while data := signals.recv(1):
            if data[0] in stop_signals:
                self._receive(data[0])

    def _receive(self, number: int) -> None:
        if not self._deferring:
            _exit_now(number, "Interrupted; nothing was written.")
        if self.received is None:
            self.received, self._received_at = number, time.monotonic()
        elif time.monotonic() - self._received_at > _GRACE_SECONDS:
            _exit_now(number, "Interrupted again; not waiting for the best solution.")


def _exit_now(number: int, message: str) -> NoReturn:
    erase_bar = "\r\x1b[2K" if os.isatty(2) else ""
    with suppress(OSError):  # Not through sys.stderr, which would draw the progress bar again.
        os.write(2, f"{erase_bar}{message}\n".encode())
    os._exit(SIGNALLED + number)


@contextmanager
def watching_interrupts() -> Iterator[Interrupts]:
    """Watch for signals from a thread of their own.

    Python's handlers will not do: they wait for the main thread, which spends seconds at a time
    inside LLVM while compiling, and an exception raised in one of LLVM's callbacks is dropped.
    """
    interrupts = Interrupts()
    if not _in_main_thread():
        yield interrupts
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    listener = threading.Thread(target=interrupts._listen, args=(reader,), daemon=True)
    listener.start()
    previous = signal.set_wakeup_fd(writer.fileno())
    try:
        with handling_signals(lambda number, frame: None):
            yield interrupts
    finally:
        signal.set_wakeup_fd(previous)
        writer.close()
        listener.join()
        reader.close()
