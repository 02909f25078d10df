"""Gaps by solver and instance, and the one-tailed Wilcoxon signed-rank test."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from guided_ms._bench.records import OK, Record
from guided_ms._bench.tables import read_columns
from guided_ms.errors import InvalidInputError

ALPHA = 0.0125
"""The paper's level of significance."""


@dataclass(frozen=True)
class Series:
    """One solver's gaps in percent by instance: the mean over its seeds, and the best.

    A series quoted from a table has neither ``best_gaps`` nor ``records``.
    """

    name: str
    gaps: Mapping[str, float]
    best_gaps: Mapping[str, float] = field(default_factory=dict)
    records: Sequence[Record] = ()


def reference_costs(records: Sequence[Record]) -> dict[str, float]:
    """Each instance's best-known cost or, if it has none, the least that any run found."""
    found: dict[str, float] = {}
    for record in records:
        if record.cost is not None:
            found[record.instance] = min(record.cost, found.get(record.instance, record.cost))
    return found | {r.instance: r.best_known for r in records if r.best_known is not None}


def measured_series(name: str, records: Sequence[Record], costs: Mapping[str, float]) -> Series:
    """The gaps of one solver's successful runs to the reference ``costs``."""
    own = [record for record in records if record.solver == name]
    gaps = defaultdict(list)
    for record in own:
        if record.status == OK and record.cost is not None:
            reference = costs[record.instance]
            gaps[record.instance].append(100 * (record.cost - reference) / (reference or 1))
    means = {instance: fmean(values) for instance, values in gaps.items()}
    return Series(name, means, {instance: min(values) for instance, values in gaps.items()}, own)


def quoted_series(table: Path) -> list[Series]:
    """One series for each column ``<name>_gap`` of a table of published gaps."""
    series = [
        Series(f"{column.removesuffix('_gap').replace('_', '-')} (quoted)", gaps)
        for column, gaps in read_columns(table).items()
        if column.endswith("_gap")
    ]
    if not series:
        raise InvalidInputError(f"{table}: it has no column of numbers whose name ends in '_gap'")
    return series


@dataclass(frozen=True)
class Comparison:
    """Two solvers on the instances that both solved, with the p-value of each one-tailed test."""

    wins: int
    ties: int
    losses: int
    p_better: float
    p_worse: float


def compare(first: Series, second: Series, costs: Mapping[str, float] | None = None) -> Comparison:
    """Test the paired mean gaps; or, given the reference ``costs``, the paired mean costs.

    Ties are dropped, as Wilcoxon did.
    """
    from scipy.stats import wilcoxon

    differences = [
        round((gap - second.gaps[name]) * (1 if costs is None else costs[name] / 100), 7)
        for name, gap in first.gaps.items()
        if name in second.gaps
    ]
    unequal = [difference for difference in differences if difference]
    wins = sum(difference < 0 for difference in unequal)
    p_better, p_worse = (
        float(wilcoxon(unequal, alternative=side).pvalue) if unequal else 1.0
        for side in ("less", "greater")
    )
    return Comparison(wins, len(differences) - len(unequal), len(unequal) - wins, p_better, p_worse)
