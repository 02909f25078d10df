"""The folder in which a batch keeps its solutions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from guided_ms._batch.files import make_folder
from guided_ms._batch.sources import Source
from guided_ms._formats import ensure_writable, read_solution, write_atomically, write_solution
from guided_ms.errors import GuidedMSError, InvalidInputError
from guided_ms.instance import Instance

_PRINTED_PRECISION = 0.005  # Costs in published solution files have as few as two decimals.


class OutputFolder:
    """One file an instance. Creating it refuses, before any search, what could not be kept."""

    def __init__(self, folder: Path, kind: str, sources: Sequence[Source]) -> None:
        self._folder, self._kind = folder, kind
        self._refuse_clashes(sources)
        make_folder(folder)
        unsolved = (path for path in map(self.path, sources) if not path.exists())
        if first := next(unsolved, None):
            ensure_writable(first)

    def path(self, source: Source) -> Path:
        """Where the solution of ``source`` belongs."""
        return self._folder / f"{source.file_stem}.{self._kind}"

    def finished(self, source: Source, instance: Instance) -> list[list[int]] | None:
        """The stored routes, if they are feasible and cost what their file says."""
        try:
            routes, cost = read_solution(self.path(source), instance)
        except GuidedMSError:
            return None
        if instance.check(routes):
            return None
        if cost is None or math.isclose(cost, instance.cost(routes), abs_tol=_PRINTED_PRECISION):
            return routes
        return None

    def keep(self, source: Source, instance: Instance, routes: list[list[int]]) -> Path:
        """Write a solution. A file in its place solves something else, and is kept as a backup."""
        path = self.path(source)
        if path.is_file():
            write_atomically(_unused_backup(path), path.read_bytes())
        write_solution(path, instance, routes)
        return path

    def _refuse_clashes(self, sources: Sequence[Source]) -> None:
        inputs = {s.content.resolve() for s in sources if isinstance(s.content, Path)}
        owners: dict[str, Source] = {}
        for source in sources:
            path = self.path(source)
            if path.resolve() in inputs:
                raise InvalidInputError(f"{path} is an input; choose another output folder")
            owner = owners.setdefault(path.name.casefold(), source)
            if owner is not source:
                raise InvalidInputError(
                    f"{_label(owner)} and {_label(source)} would both be written to {path}"
                )


def _label(source: Source) -> str:
    return str(source.content) if isinstance(source.content, Path) else repr(source.name)


def _unused_backup(path: Path) -> Path:
    number = 1
    while (backup := path.with_name(f"{path.name}.{number}.bak")).exists():
        number += 1
    return backup
