"""The results file: one CSV row a run, appended as the run ends."""

from __future__ import annotations

import csv
import dataclasses
import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from guided_ms._batch.files import make_folder
from guided_ms.errors import InvalidInputError

FORMAT = "1"
OK, FAILED, REFUSED = "ok", "failed", "refused"


class RunKey(NamedTuple):
    """What must be equal for a stored row to stand in for a run."""

    instance: str
    fingerprint: str
    rounding: str
    solver: str
    seed: int
    budget_seconds: float


@dataclass(frozen=True)
class Record:
    """One run. ``budget`` is the rule as given, such as ``0.05 s a node``."""

    instance: str
    fingerprint: str
    nodes: int
    rounding: str
    solver: str
    seed: int
    budget: str
    budget_seconds: float
    status: str
    cost: float | None = None
    best_known: float | None = None
    routes: int | None = None
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    core: int | None = None
    version: str = ""
    message: str = ""

    @property
    def key(self) -> RunKey:
        """The run that this row answers."""
        return RunKey(*(getattr(self, name) for name in RunKey._fields))


# The format stands last, so that a row that ends with it is whole.
COLUMNS = (*(field.name for field in dataclasses.fields(Record)), "format")
_HEADER = ",".join(COLUMNS) + "\n"
_PARSERS: dict[str, Callable[[str], Any]] = {
    "str": str,
    "int": int,
    "float": float,
    "int | None": lambda cell: int(cell) if cell else None,
    "float | None": lambda cell: float(cell) if cell else None,
}


def read_records(path: Path) -> dict[RunKey, Record]:
    """The last row of each run. A final row that a kill cut short is ignored."""
    return _parse(path, _whole_rows(_read_bytes(path)))


class ResultsFile:
    """A results file to append to, created if need be; ``records`` is what it held at first."""

    def __init__(self, path: Path) -> None:
        self._path = path
        data = _read_bytes(path) if path.exists() else b""
        whole = b"" if _HEADER.encode().startswith(data) else _whole_rows(data)
        self.records = _parse(path, whole) if whole else {}
        make_folder(path.parent)
        missing = "" if whole.endswith(b"\n") else "\n" if whole else _HEADER
        self._write(missing, keep=len(whole))

    def append(self, record: Record) -> None:
        """Add a row, and see it onto the disk."""
        self._write(_line([*dataclasses.astuple(record), FORMAT]))

    def _write(self, text: str, keep: int | None = None) -> None:
        try:
            with self._path.open("ab") as file:
                if keep is not None:
                    file.truncate(keep)
                file.write(text.encode(errors="backslashreplace"))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InvalidInputError(f"{self._path}: cannot write: {error.strerror}") from None


def _line(values: Iterable[Any]) -> str:
    text = io.StringIO()
    cells = (" ".join(value.splitlines()) if isinstance(value, str) else value for value in values)
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot read: {error.strerror}") from None


def _whole_rows(data: bytes) -> bytes:
    """Without a last line that is unfinished. One that only lacks its line end stays."""
    head, line_end, tail = data.rpartition(b"\n")
    try:
        cells = next(csv.reader([tail.decode(errors="replace")]), [])
    except csv.Error:
        cells = []
    is_whole = len(cells) == len(COLUMNS) and cells[-1] != ""
    return data if is_whole or not line_end else head + line_end


def _parse(path: Path, data: bytes) -> dict[RunKey, Record]:
    reader = csv.DictReader(io.StringIO(data.decode("utf-8-sig", errors="replace"), newline=""))
    try:
        if tuple(reader.fieldnames or ()) != COLUMNS:
            raise ValueError(f"this is not a results file of guided-ms bench in format {FORMAT}")
        return {record.key: record for record in map(_record, reader)}
    except (ValueError, csv.Error) as error:
        raise InvalidInputError(f"{path}, line {max(reader.line_num, 1)}: {error}") from None


def _record(row: dict[str, str]) -> Record:
    if len(row) != len(COLUMNS) or row["format"] is None:
        raise ValueError(f"the row does not have {len(COLUMNS)} cells")
    if row["format"] != FORMAT:
        raise ValueError(f"the row is in format {row['format']!r}; this version reads {FORMAT}")
    values = {}
    for field in dataclasses.fields(Record):
        try:
            values[field.name] = _PARSERS[str(field.type)](row[field.name])
        except ValueError:
            raise ValueError(f"{field.name} is {row[field.name]!r}, not a number") from None
    record = Record(**values)
    if record.status == OK and None in (record.cost, record.wall_seconds, record.cpu_seconds):
        raise ValueError("a run that is 'ok' needs a cost and its times")
    return record
