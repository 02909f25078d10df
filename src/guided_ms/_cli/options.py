"""The arguments that several commands share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import typer

_READING = (
    "rounding",
    "capacity",
    "depot",
    "vehicles",
    "vehicle_cost",
    "max_route_length",
    "service_times",
    "encoding",
    "decimal",
)


def _option(description: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=description, metavar=metavar, rich_help_panel="Instance")


InstanceFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A .vrp file or a CSV of stops; - is standard input."),
]
SolutionFile = Annotated[
    str, typer.Argument(metavar="SOLUTION", help="Routes as .sol, CSV or JSON.")
]
Rounding = Annotated[
    Literal["auto", "nearest", "none", "floor", "ceil"],
    _option("auto, nearest, none, floor or ceil, for each distance.", "RULE"),
]
Capacity = Annotated[float | None, _option("What one vehicle carries.", "LOAD")]
Depot = Annotated[str | None, _option("The depot in a CSV, if it is not the first row.", "NAME")]
Vehicles = Annotated[int | None, _option("The most routes allowed.", "N")]
VehicleCost = Annotated[float | None, _option("Added to the cost for each route.", "COST")]
MaxRouteLength = Annotated[
    float | None, _option("Limit on a route's travel plus service times.", "LENGTH")
]
ServiceTime = Annotated[
    float | None, _option("Spent at each customer, in distance units.", "TIME", "--service-time")
]
Encoding = Annotated[str | None, _option("The file's encoding, if it is not UTF-8.", "NAME")]
Decimal = Annotated[
    Literal[".", ","] | None, _option("The decimal mark, . or , where it is ambiguous.", "MARK")
]


def reading_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that ``read_instance`` takes, if they were given."""
    return {name: arguments[name] for name in _READING if arguments.get(name) is not None}
