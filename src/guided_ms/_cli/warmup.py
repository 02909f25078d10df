"""``guided-ms warmup``: compile ahead of the first solve."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from guided_ms._cli.display import Display
from guided_ms._cli.interrupts import watching_interrupts
from guided_ms._cli.searching import compile_with_notice
from guided_ms.solver import Solver


def warmup(
    search: Annotated[
        Literal["tuned", "paper", "all"], typer.Option(help="Which search to compile.")
    ] = "tuned",
) -> None:
    """Compile the search now, so that the first solve starts at once."""
    with watching_interrupts(), Display() as display:
        for name in ("tuned", "paper") if search == "all" else (search,):
            solver = Solver(search=name)
            compile_with_notice(solver, display)
            solver.warmup()
            display.say(f"The {name} search is ready.")
