"""The paper's three experiments (its sections 5.2 and 5.3), as runs and a report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from guided_ms._bench.cases import find_files, load_case
from guided_ms._bench.records import Record
from guided_ms._bench.report import Report
from guided_ms._bench.runner import Budget, Run, plan
from guided_ms._bench.statistics import quoted_series

PAPER_SEEDS = 5
_MNS_TS, _MS, _GUIDED_MS = "mns-ts", "paper-none", "paper-threshold"
_LEGEND = (
    f"`{_GUIDED_MS}` is the paper's Guided-MS and `{_MS}` its MS. "
    f"`{_MNS_TS}` is a reconstruction of its baseline."
)


@dataclass(frozen=True)
class Experiment:
    """``budget`` is the paper's; in each of the ``pairs`` the paper's algorithm comes first."""

    title: str
    budget: Budget
    solvers: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]


def paper_experiments(others: Sequence[str]) -> dict[str, Experiment]:
    """The experiments by name; ``others`` run beside Guided-MS on X."""
    minute = Budget(60, "instance")
    relinking = tuple((name, f"{name}-no-relinking") for name in (_GUIDED_MS, _MS))
    others = [name for name in others if name != _GUIDED_MS]
    rivals = [*others, "filo (quoted)", "lkh3 (quoted)"]
    return {
        "guidance": Experiment(
            "MNS-TS, MS and Guided-MS on XML100 (Tables 4 and 8)",
            minute,
            (_MNS_TS, _MS, _GUIDED_MS),
            ((_GUIDED_MS, _MS), (_GUIDED_MS, _MNS_TS), (_MS, _MNS_TS)),
        ),
        "relinking": Experiment(
            "With and without path relinking on XML100 (Tables 5 and 10)",
            minute,
            (*relinking[0], *relinking[1]),
            relinking,
        ),
        "x": Experiment(
            "Guided-MS beside other solvers on X (Table 6)",
            Budget(2.4, "customer"),
            (_GUIDED_MS, *others),
            tuple((_GUIDED_MS, rival) for rival in rivals),
        ),
    }


class Trial:
    """An experiment at a fraction of its budget, on every ``every``-th instance of a table.

    ``table`` lists the instances, which are looked for in ``data``; its gaps are shown too if
    ``quote`` is set.
    """

    def __init__(
        self,
        experiment: Experiment,
        data: Path,
        table: Path,
        *,
        quote: bool,
        fraction: float,
        every: int,
        seeds: int,
        warn: Callable[[str], None],
    ) -> None:
        self._experiment, self._fraction, self._seeds = experiment, fraction, seeds
        self._budget = Budget(experiment.budget.seconds * fraction, experiment.budget.per)
        self._quoted = quoted_series(table) if quote else []
        files = find_files([table], data, every=every)
        self._cases = [load_case(file, "auto", warn) for file in files]
        self.runs: list[Run] = plan(self._cases, experiment.solvers, seeds, self._budget)

    def describe(self) -> str:
        """What is run, beside what the paper ran."""
        return (
            f"{self._budget}, which is {self._fraction:g} of the paper's "
            f"{self._experiment.budget}; instances: {len(self._cases)}; "
            f"seeds: {self._seeds} (the paper has {PAPER_SEEDS})."
        )

    def report(self, records: Sequence[Record]) -> str:
        """The experiment's section. Like the paper, it tests mean costs."""
        experiment = self._experiment
        report = Report(records, experiment.solvers, self._quoted)
        tables = report.render(experiment.pairs, on_costs=True)
        return f"## {experiment.title}\n\n{self.describe()}\n{_LEGEND}\n\n{tables}\n"
