"""Where a solve's routes go, while it runs and when it ends."""

from __future__ import annotations

import contextlib
import time
from pathlib import Path

from guided_ms._cli.streams import emit, note
from guided_ms._formats import format_solution, is_stream, write_solution
from guided_ms._formats.atomic import write_file
from guided_ms.errors import GuidedMSError
from guided_ms.instance import Instance
from guided_ms.result import Progress

_REFRESH_SECONDS = 1.0
_REFRESH_SHARE = 0.02
"""Refreshing takes at most this share of the time, however large the routes or slow the disk."""


class RouteOutput:
    """A file, or standard output if ``path`` is None. Without a ``kind``, the suffix decides."""

    def __init__(self, instance: Instance, path: str | None, kind: str | None = None) -> None:
        self._instance, self._path, self._kind = instance, path, kind
        self._file = None if path is None or is_stream(path) else path
        self._saved_cost: float | None = None
        self._due = _REFRESH_SECONDS
        self._warned = False

    def refresh(self, progress: Progress) -> None:
        """Keep the file close to the best solution, in case the process is killed."""
        if self._file is None or progress.seconds < self._due:
            return
        if progress.cost == self._saved_cost or (routes := progress.routes) is None:
            return
        began = time.perf_counter()
        try:
            self._write(self._file, routes)
            self._saved_cost = progress.cost
        except GuidedMSError as error:
            if not self._warned:
                note(f"warning: {error}; the search goes on")
            self._warned = True
        pause = (time.perf_counter() - began) / _REFRESH_SHARE
        self._due = progress.seconds + max(_REFRESH_SECONDS, pause)

    def save(self, routes: list[list[int]], report: str | None = None) -> None:
        """Write the final routes, and print the ``report`` that holds them too, if there is one.

        Routes that cannot be written are printed before the error is raised.
        """
        if self._path is not None:
            try:
                self._write(self._path, routes)
            except GuidedMSError as error:
                with contextlib.suppress(GuidedMSError, BrokenPipeError):
                    _print(report or self._format(routes), must_arrive=True)
                raise GuidedMSError(f"{error}; the routes were printed instead") from None
        if report or self._path is None:
            _print(report or self._format(routes))

    def _format(self, routes: list[list[int]]) -> str:
        return format_solution(self._instance, routes, self._kind or "sol")

    def _write(self, path: str, routes: list[list[int]]) -> None:
        if self._kind in (None, Path(path).suffix[1:].lower()):
            write_solution(path, self._instance, routes)
        else:
            write_file(path, self._format(routes))


def _print(text: str, *, must_arrive: bool = False) -> None:
    """Fall back on standard error; for a reader that chose to leave, only if ``must_arrive``."""
    try:
        emit(text)
    except (GuidedMSError, BrokenPipeError) as error:
        if must_arrive or not isinstance(error, BrokenPipeError):
            note(text.rstrip("\n"))
        raise
