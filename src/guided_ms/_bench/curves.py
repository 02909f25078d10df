"""Each solver's mean gap against the time that it took, from runs at several budgets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from guided_ms._bench.records import OK, Record
from guided_ms._bench.statistics import measured_series, reference_costs
from guided_ms.errors import InvalidInputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves = dict[str, list[tuple[float, float]]]

_LINEAR_BELOW = 0.1  # percent; a gap may be zero or less, which a logarithmic axis cannot show


def gap_curves(records: Sequence[Record]) -> tuple[Curves, int]:
    """Each solver's mean wall time and gap at each budget, and the number of instances.

    Only instances that were solved for every point count, so that the points are comparable.
    """
    points = defaultdict(list)
    for record in records:
        if record.status == OK:
            points[record.solver, record.budget].append(record)
    solved = [{record.instance for record in runs} for runs in points.values()]
    shared = set.intersection(*solved) if solved else set()
    if not shared:
        raise InvalidInputError("no instance was solved by every solver at each of its budgets")
    costs, curves = reference_costs(records), defaultdict(list)
    for (solver, _), runs in points.items():
        kept = [record for record in runs if record.instance in shared]
        gap = fmean(measured_series(solver, kept, costs).gaps.values())
        curves[solver].append((fmean(record.wall_seconds or 0.0 for record in kept), gap))
    return {solver: sorted(curve) for solver, curve in curves.items()}, len(shared)


def draw_curves(records: Sequence[Record], ax: Axes) -> None:
    curves, instances = gap_curves(records)
    for solver, curve in sorted(curves.items()):
        ax.plot(*zip(*curve, strict=True), marker="o", label=solver)
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.3, subs=range(2, 10))
    gaps = [gap for curve in curves.values() for _, gap in curve]
    ax.set_ylim(min(0, 1.5 * min(gaps)), max(1.5 * max(gaps), _LINEAR_BELOW))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
    ax.set_xlabel("mean wall time of a run, in seconds")
    ax.set_ylabel(f"mean gap over {instances} instance{'s' * (instances > 1)}, in percent")
    ax.grid(which="both", alpha=0.2)
    ax.legend()
