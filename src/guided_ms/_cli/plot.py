"""``guided-ms plot``: draw a solution's routes into a file."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from guided_ms._cli import destinations, options
from guided_ms._cli.streams import note
from guided_ms._formats import read_instance, read_solution, write_atomically
from guided_ms._formats.source import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MANY_CUSTOMERS = 2000


def plot(
    file: options.InstanceFile,
    solution: options.SolutionFile,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PICTURE",
            help="A .png, .svg, .pdf or .jpg file. By default a .png beside the solution.",
        ),
    ] = None,
    rounding: options.Rounding = "auto",
    capacity: options.Capacity = None,
    depot: options.Depot = None,
    vehicle_cost: options.VehicleCost = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Draw the routes of a solution."""
    destinations.check_standard_input(file, solution)
    instance = read_instance(file, **options.reading_options(locals()))
    routes = read_solution(solution, instance).routes
    if output is None:
        stem = Path(solution.removesuffix(".gz") if Path(solution).is_file() else "routes")
        output = str(stem.with_suffix(".png"))
    destinations.check_picture(output, [file, solution])

    from guided_ms.plot import plot_routes

    inches = 12 if instance.num_customers > _MANY_CUSTOMERS else 8
    figure = new_figure(inches, inches)
    plot_routes(instance, routes, figure.add_subplot())
    save_figure(output, figure)
    if violations := instance.check(routes):
        note(f"warning: the solution is infeasible: {violations[0]}")
    note(f"Wrote {output}")


def new_figure(width: float, height: float) -> Figure:
    """A figure of so many inches, made without pyplot so that it needs no screen."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(path: PathLike, figure: Figure) -> None:
    """Write a picture atomically, in the format that its suffix names."""
    picture = io.BytesIO()
    figure.savefig(picture, format=destinations.picture_format(path), dpi=150, bbox_inches="tight")
    write_atomically(path, picture.getvalue())
