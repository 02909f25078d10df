"""What a person sees of a solve on standard error: its progress, then a summary."""

from __future__ import annotations

import contextlib
import sys
from typing import TYPE_CHECKING, Self

from guided_ms._cli.streams import note
from guided_ms.instance import Instance
from guided_ms.result import Progress, Result

if TYPE_CHECKING:
    import rich.progress

_ENDINGS = {
    "time_limit": "time limit reached",
    "max_iterations": "iteration limit reached",
    "max_stall": "no more improvement",
    "trivial": "nothing to search",
}


class Display:
    """Notices unless ``quiet``, and on a terminal one live line that is gone afterwards."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._bar = _progress_bar() if on_terminal and not quiet else None

    def __enter__(self) -> Self:
        if self._bar is not None:
            self._bar.start()
            self._bar.console.show_cursor(True)  # A killed process could not bring it back.
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            with contextlib.suppress(OSError):  # The terminal may have been closed.
                self._bar.stop()

    def say(self, message: str) -> None:
        """Print a line that stays."""
        if not self._quiet:
            note(message)

    def begin(self, activity: str) -> None:
        """Name what is going on now."""
        if self._bar is not None:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(activity, total=None, best="")

    def show(self, progress: Progress) -> None:
        """Move the bar, and put the best cost beside it."""
        if self._bar is None:
            return
        best = "nothing feasible yet" if progress.cost is None else f"best {amount(progress.cost)}"
        total = None if progress.fraction is None else 1
        self._bar.update(self._bar.task_ids[0], completed=progress.fraction, total=total, best=best)


def _progress_bar() -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(bar_width=30),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[best]}", style="bold"),
        console=Console(stderr=True, soft_wrap=True),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=False,
    )


def amount(value: float) -> str:
    """A cost for people to read; files keep every digit."""
    return str(int(value)) if float(value).is_integer() else f"{value:.10g}"


def counted(number: int, noun: str) -> str:
    """Such as "1 route" and "2 routes"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def describe_cost(instance: Instance, routes: list[list[int]]) -> str:
    """The cost of the routes, with all that it depends on."""
    unit = " km" if instance.metric == "great_circle" and not instance.vehicle_cost else ""
    fleet = counted(len(routes), "route")
    if instance.vehicle_cost:
        fleet += f" at {amount(instance.vehicle_cost)} each"
    return f"{amount(instance.cost(routes))}{unit}, {fleet}, rounding {instance.rounding}"


def describe_start(instance: Instance, seconds: float | None) -> str:
    """What is about to be solved, and for how long."""
    subject = f"{instance.name}: " if instance.name else ""
    limit = "" if seconds is None else f" for up to {seconds:g} s"
    return f"Solving {subject}{counted(instance.num_customers, 'customer')}{limit}"


def summarise(result: Result) -> str:
    """The outcome of a solve in two lines."""
    ending = _ENDINGS.get(result.stop_reason, result.stop_reason)
    guidance = f"guidance {result.guidance.mode}"
    if result.guidance.mode == "threshold" and result.guidance.requested == "model":
        guidance += " (the model needs coordinates)"
    return (
        f"Cost {describe_cost(result.instance, result.routes)}\n"
        f"Time {result.runtime:.2f} s, {counted(result.iterations, 'iteration')}, {guidance}; "
        f"{ending}"
    )
