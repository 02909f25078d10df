"""The instances of a benchmark, and their best-known costs."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from guided_ms._batch.files import expand, file_kind, file_name, files_in
from guided_ms._bench.tables import read_columns, read_names
from guided_ms._formats import read_instance, read_solution
from guided_ms.errors import GuidedMSError, InvalidInputError
from guided_ms.instance import Instance

_KINDS = (".vrp",)
_LIST_KINDS = (".txt", ".csv", ".list")


@dataclass(frozen=True)
class Case:
    """An instance under its file's name. Equal fingerprints mean the same problem."""

    name: str
    instance: Instance
    fingerprint: str
    best_known: float | None


def find_files(
    paths: Sequence[Path], folder: Path | None = None, exclude: Sequence[Path] = (), every: int = 1
) -> list[Path]:
    """The files that ``paths`` stand for, less those excluded; then the first of each ``every``."""
    unwanted = set(names_in(exclude))
    found: dict[str, Path] = {}
    for path in paths:
        for file in _look_up(path, folder) if _is_list(path) else expand(path, _KINDS):
            earlier = found.setdefault(file_name(file), file)
            if earlier.resolve() != file.resolve():
                raise InvalidInputError(f"{earlier} and {file} have the same name")
    files = [file for name, file in found.items() if name not in unwanted][::every]
    if not files:
        raise InvalidInputError("no instance is left to run")
    return files


def names_in(paths: Sequence[Path]) -> list[str]:
    """The instance names that files, folders and lists stand for."""
    names: list[str] = []
    for path in paths:
        files = map(Path, read_names(path)) if _is_list(path) else expand(path, _KINDS)
        names += map(file_name, files)
    return names


def _is_list(path: Path) -> bool:
    return file_kind(path) in _LIST_KINDS and not path.is_dir()


def _look_up(listing: Path, folder: Path | None) -> list[Path]:
    """Find a list's names in the folder, by default its own, or else one level below."""
    names = read_names(listing)
    folder = folder or listing.parent
    here = files_in(folder, _KINDS)
    below = sorted(path for path in folder.glob("*/*") if file_kind(path) in _KINDS)

    def find(name: str) -> Path:
        if (folder / name).is_file():
            return folder / name
        for files in (here, below):
            matches = [file for file in files if name in (file_name(file), file.name)]
            if len(matches) > 1:
                raise InvalidInputError(f"{listing}: {name} is both {matches[0]} and {matches[1]}")
            if matches:
                return matches[0]
        raise InvalidInputError(f"{listing}: there is no {name}.vrp in {folder} or its subfolders")

    return [find(name) for name in names]


def load_case(path: Path, rounding: str, warn: Callable[[str], None]) -> Case:
    """Read an instance, with the best-known cost that its folder gives, if any."""
    instance = read_instance(path, rounding)
    name = file_name(path)
    table, solution = path.with_name("best-known.csv"), path.with_name(f"{name}.sol")
    costs = [
        read_columns(table).get("cost", {}).get(name) if table.is_file() else None,
        _cost_in(solution, instance, warn) if solution.is_file() else None,
    ]
    best_known = min((cost for cost in costs if cost is not None), default=None)
    return Case(name, instance, fingerprint(instance), best_known)


def _cost_in(path: Path, instance: Instance, warn: Callable[[str], None]) -> float | None:
    """The file's cost, to full precision if its routes confirm it; None if it cannot be used."""
    try:
        routes, stated = read_solution(path)
    except GuidedMSError as error:
        warn(f"{error}; it gives no best-known cost")
        return None
    if instance.check(routes):  # Some published files have the right cost and damaged routes.
        warn(f"{path}: its routes are not feasible; its Cost line, if any, is taken on trust")
        return stated
    recomputed = instance.cost(routes)
    if stated is None or math.isclose(stated, recomputed, rel_tol=1e-5, abs_tol=0.01):
        return recomputed
    warn(
        f"{path}: it states {stated:.12g}, but its routes cost {recomputed:.12g} with rounding "
        f"'{instance.rounding}', so it gives no best-known cost; try another --rounding"
    )
    return None


def fingerprint(instance: Instance) -> str:
    """A digest of everything that defines the problem, apart from the rounding rule."""
    limits = instance.vehicles or 0, instance.vehicle_cost, instance.max_route_length or 0
    digest = hashlib.sha256(instance.metric.encode())
    for part in (
        (instance.depot, instance.capacity, *limits),
        instance.demands,
        instance.service_times,
        () if instance.coordinates is None else instance.coordinates,
        () if instance.matrix is None else instance.matrix,
    ):
        digest.update(np.ascontiguousarray(part, dtype="<f8").tobytes())
    return digest.hexdigest()[:16]
