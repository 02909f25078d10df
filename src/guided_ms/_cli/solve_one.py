"""``guided-ms solve`` on one instance."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from guided_ms._cli import destinations
from guided_ms._cli.display import Display, summarise
from guided_ms._cli.interrupts import watching_interrupts
from guided_ms._cli.saving import RouteOutput
from guided_ms._cli.searching import search
from guided_ms._formats import format_solution
from guided_ms.errors import InvalidInputError
from guided_ms.result import Result
from guided_ms.solver import Solver


@dataclass(frozen=True)
class Outputs:
    """What the user wants from a solve. With no ``path``, the routes go to standard output."""

    path: str | None
    kind: str | None
    picture: str | None
    as_json: bool
    quiet: bool

    def check(self, file: str, initial: str | None, model: str | None) -> None:
        """Refuse what could not be delivered. Routes may replace ``initial``: that is resuming."""
        destinations.check_standard_input(file, initial)
        destinations.check_output("-" if self.path is None else self.path, [file, model])
        if self.picture is not None:
            destinations.check_picture(self.picture, [file, initial, model])
            if self.path is not None and destinations.same_file(self.picture, self.path):
                raise InvalidInputError(f"{self.path} cannot hold both the routes and the picture")


def solve_one(
    solver: Solver, file: str, read_options: dict[str, Any], initial: str | None, outputs: Outputs
) -> int:
    """Read, solve and deliver; return the exit status."""
    with watching_interrupts() as interrupts:
        instance = solver.read(file, **read_options)
        routes = RouteOutput(instance, outputs.path, outputs.kind)
        try:
            with Display(quiet=outputs.quiet) as display:
                result = search(solver, instance, interrupts, display, routes.refresh, initial)
        except Exception:  # Out of memory, say: what was found is still worth having.
            if solver.last_result is not None:
                _deliver(solver.last_result, routes, outputs)
            raise
        _deliver(result, routes, outputs)
    display.say(summarise(result))
    if outputs.path is not None:
        display.say(f"Wrote {outputs.path}")
    if outputs.picture is not None and interrupts.received:
        display.say("No picture after an interrupt; 'guided-ms plot' draws the routes.")
    elif outputs.picture is not None:
        _draw(result, outputs.picture)
        display.say(f"Wrote {outputs.picture}")
    return interrupts.status


def _deliver(result: Result, routes: RouteOutput, outputs: Outputs) -> None:
    routes.save(result.routes, json.dumps(_report(result)) + "\n" if outputs.as_json else None)


def _report(result: Result) -> dict[str, Any]:
    """The JSON route file, so that ``check`` and ``--initial`` read it, and the run's figures."""
    return json.loads(format_solution(result.instance, result.routes, "json")) | {
        "runtime": result.runtime,
        "iterations": result.iterations,
        "stop_reason": result.stop_reason,
        "guidance": result.guidance.mode,
        "restarts": len(result.guidance.restarts),
    }


def _draw(result: Result, path: str) -> None:
    from guided_ms._cli.plot import new_figure, save_figure
    from guided_ms.plot import plot_result

    has_map = result.instance.coordinates is not None
    save_figure(path, plot_result(result, new_figure(14 if has_map else 7, 7)))
