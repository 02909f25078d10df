"""Read a CSV of stops: a name, a place and a demand on each row."""

from __future__ import annotations

import re
from typing import Any

from guided_ms._formats import stop_columns
from guided_ms._formats.faults import LineError, quote, unsupported
from guided_ms._formats.notation import Notation
from guided_ms._formats.sheets import Sheet, from_text, numeric
from guided_ms._validation import FieldError, whole
from guided_ms.errors import InvalidInputError
from guided_ms.instance import Instance

_NUMERIC = ("x", "y", "longitude", "latitude", "demand", "service time", "capacity")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum)\W*", re.IGNORECASE)
_DEPOT_NAME = re.compile(r"d[eé]p[oô]t(?:\W*[0-9]+|\W+\w)?", re.IGNORECASE)
_NO = ("", "0", "false", "no", "n")


def parse_stops(
    sheet: Sheet, depot: str | int | None, decimal: str | None, overrides: dict[str, Any]
) -> Instance:
    """The instance in a table. ``overrides`` replace its values, by Instance attribute."""
    table = _Stops(sheet, decimal)
    axes = stop_columns.axes(table.columns, sheet.line)
    node = table.find_depot(depot)
    parts: dict[str, Any] = {
        "coordinates": list(zip(*map(table.numbers, axes), strict=True)),
        "metric": "euclidean" if "x" in axes else "great_circle",
        "demands": table.numbers("demand", blank_at=node),
        "depot": node,
        "names": table.names,
    }
    if "service time" in table.columns:
        parts["service_times"] = table.numbers("service time", blank_at=node)
    if "capacity" not in overrides:
        parts["capacity"] = table.capacity()
    try:
        return Instance(**parts | overrides)
    except FieldError as error:
        if error.field in overrides or not error.index:
            raise
        row = error.index[0]
        cause = error.describe([table.label(row)]).replace("node ", "stop ", 1)
        if "depot" in error.problem and depot is None:
            cause += "; put the depot first, or name it with --depot"
        raise LineError(table.lines[row], cause) from None


class _Stops:
    """The rows of stops, read column by column."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.columns = stop_columns.assign(sheet)
        places = [self.columns[axis] for axis in stop_columns.axes(self.columns, sheet.line)]
        records = [record for record in sheet.rows if not _is_total(record[1], places)]
        if not records:
            raise LineError(sheet.line, "no stops follow the header")
        self.lines = [line for line, _ in records]
        self.rows = [cells for _, cells in records]
        stop_columns.ensure_no_constraints(sheet, self.rows)
        self.names = list(map(from_text, self.cells("name"))) or None
        self.notation = self._notation(decimal, sheet.delimiter)

    def cells(self, role: str) -> list[str]:
        """A column's cells; none if the table lacks it."""
        return [row[self.columns[role]] for row in self.rows] if role in self.columns else []

    def label(self, row: int) -> str:
        """What a message calls a stop."""
        return quote(self.names[row]) if self.names else str(row)

    def numbers(self, role: str, blank_at: int | None = None) -> list[float]:
        """A column's values. Only the row ``blank_at`` may be blank, which is 0."""
        cells = [numeric(cell) for cell in self.cells(role)]
        if blank_at is not None and cells[blank_at] in ("", "-"):
            cells[blank_at] = "0"
        what = f"the {role}"
        return [
            self.notation.number(cell, what, line)
            for cell, line in zip(cells, self.lines, strict=True)
        ]

    def capacity(self) -> float:
        """The one value in the capacity column."""
        values = {
            self.notation.number(numeric(cell), "the capacity", line): line
            for cell, line in zip(self.cells("capacity"), self.lines, strict=False)
            if cell
        }
        if len(values) > 1:
            raise unsupported("a second capacity", "a mixed fleet", list(values.values())[1])
        if not values:
            raise InvalidInputError(
                "the vehicles' capacity is missing; pass --capacity (capacity= in Python)"
            )
        return next(iter(values))

    def find_depot(self, wanted: str | int | None) -> int:
        """The row that the caller names, or the table marks or calls the depot; else the first."""
        marked = self._marked_depots()
        if len(marked) > 1:
            raise unsupported("a second depot row", "several depots", self.lines[marked[1]])
        if isinstance(wanted, str):
            return self._row_named(wanted)
        if wanted is not None:
            return whole("depot", wanted, 0, len(self.rows) - 1)
        return marked[0] if marked else 0

    def _marked_depots(self) -> list[int]:
        kinds = [cell.lower() for cell in self.cells("type")]
        for row, kind in enumerate(kinds):
            if re.match("pick.?up|backhaul|collect", kind):
                raise unsupported(f"the type {quote(kind)}", "pickups", self.lines[row])
        flagged = [row for row, cell in enumerate(self.cells("depot")) if cell.lower() not in _NO]
        typed = [row for row, kind in enumerate(kinds) if _DEPOT_NAME.fullmatch(kind)]
        demands = self.cells("demand")
        named = [
            row
            for row, name in enumerate(self.names or ())
            if _DEPOT_NAME.fullmatch(name) and not demands[row].strip("0.,-")
        ]
        return flagged or typed or named

    def _row_named(self, wanted: str) -> int:
        names = self.names or []
        rows = [row for row, name in enumerate(names) if name == wanted.strip()] or [
            row for row, name in enumerate(names) if name.casefold() == wanted.strip().casefold()
        ]
        if not rows:
            raise InvalidInputError(f"no stop is named {quote(wanted)}, so it cannot be the depot")
        if len(rows) > 1:
            cause = f"the depot's name {quote(wanted)} is also on line {self.lines[rows[0]]}"
            raise LineError(self.lines[rows[1]], cause)
        return rows[0]

    def _notation(self, decimal: str | None, delimiter: str) -> Notation:
        texts = ["\n".join(self.cells(role)) for role in _NUMERIC]
        # Degrees never reach a thousand, so whatever mark they hold is the decimal one.
        degrees = "".join(self.cells("latitude") + self.cells("longitude"))
        texts += [f"0{mark}5" for mark in ".," if mark in degrees]
        # Spreadsheets separate by semicolons in the countries where 1.200 is twelve hundred.
        return Notation.detect(texts, decimal, doubt_points=delimiter == ";")


def _is_total(cells: list[str], places: list[int]) -> bool:
    first = next(filter(None, cells))
    return bool(_TOTAL.fullmatch(first)) and all(cells[place] in ("", first) for place in places)
