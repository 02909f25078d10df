"""Small CSV tables in, aligned text tables out."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path

from guided_ms._formats.faults import naming
from guided_ms._formats.source import decode, read_bytes
from guided_ms.errors import InvalidInputError


def read_columns(path: Path) -> dict[str, dict[str, float]]:
    """A table with a column ``instance``: each other column's numbers by instance, in order.

    Cells that hold no number are left out.
    """
    columns: dict[str, dict[str, float]] = {}
    for row in _rows(path):
        for column, cell in row.items():
            if column != "instance" and (number := _number(cell)) is not None:
                columns.setdefault(column, {})[row["instance"]] = number
    return columns


def read_names(path: Path) -> list[str]:
    """The column ``instance`` of a table, or the lines of a list; ``#`` starts a comment line."""
    if path.suffix.lower() == ".csv":
        names = [row["instance"] for row in _rows(path)]
    else:
        names = [line.strip() for line in _read_text(path).splitlines()]
    return list(dict.fromkeys(name for name in names if name and not name.startswith("#")))


def _read_text(path: Path) -> str:
    data = read_bytes(path)
    with naming(str(path)):
        return decode(data).text


def _rows(path: Path) -> list[dict[str, str]]:
    text = _read_text(path)
    heading = text.partition("\n")[0]
    try:
        lines = list(csv.reader(io.StringIO(text), delimiter=max(",;\t", key=heading.count)))
    except csv.Error as error:
        raise InvalidInputError(f"{path}: {error}") from None
    columns = [cell.strip().lower() for cell in lines[0]] if lines else []
    if "instance" not in columns:
        raise InvalidInputError(f"{path}: the first line must name a column 'instance'")
    rows = [dict(zip(columns, map(str.strip, cells), strict=False)) for cells in lines[1:]]
    return [row for row in rows if row.get("instance")]


def _number(cell: str) -> float | None:
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]], *, labels: int = 1) -> str:
    """A table that reads well in a terminal too; all but the first ``labels`` columns go right."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (w - 1) + ("-" if place < labels else ":") for place, w in enumerate(widths)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if place < labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, [header, rule, *rows]))
