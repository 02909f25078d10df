"""Where a solve's routes go, while it runs and when it ends."""

from __future__ import annotations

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
        self._refreshable = path is not None and not is_stream(path)
        self._saved_cost: float | None = None
        self._due = _REFRESH_SECONDS
        self._warned = False

    def refresh(self, progress: Progress) -> None:
        """Keep the file close to the best solution, in case the process is killed."""
        if not self._refreshable or progress.seconds < self._due:
            return
        if progress.cost == self._saved_cost or (routes := progress.routes) is None:
            return
        began = time.perf_counter()
        try:
            self._write(routes)
            self._saved_cost = progress.cost
        except GuidedMSError as error:
            if not self._warned:
                note(f"warning: {error}; the search goes on")
            self._warned = True
        pause = (time.perf_counter() - began) / _REFRESH_SHARE
        self._due = progress.seconds + max(_REFRESH_SECONDS, pause)

    def save(self, routes: list[list[int]], *, rescue: bool = True) -> None:
        """Write the final routes. If that fails and ``rescue`` is set, print them instead."""
        try:
            self._write(routes)
        except GuidedMSError as error:
            if not rescue:
                raise
            text = format_solution(self._instance, routes, self._kind or "sol")
            place = _print_anywhere(text, try_stdout=self._path is not None)
            raise GuidedMSError(f"{error}; the routes were printed to {place}") from None

    def _write(self, routes: list[list[int]]) -> None:
        if self._path is None:
            emit(format_solution(self._instance, routes, self._kind or "sol"))
        elif self._kind in (None, Path(self._path).suffix[1:].lower()):
            write_solution(self._path, self._instance, routes)
        else:
            write_file(self._path, format_solution(self._instance, routes, self._kind or "sol"))


def _print_anywhere(text: str, *, try_stdout: bool) -> str:
    if try_stdout:
        try:
            emit(text)
        except (GuidedMSError, BrokenPipeError):
            pass
        else:
            return "standard output"
    note(text.rstrip("\n"))
    return "standard error"
