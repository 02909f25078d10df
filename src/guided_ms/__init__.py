"""Guided Multiple Search for the capacitated vehicle routing problem.

The public interface is the names below, ``guided_ms.plot`` and ``guided_ms.interop``.
"""

import importlib
from typing import TYPE_CHECKING, Any

from guided_ms.errors import GuidedMSError, InfeasibleError, InvalidInputError, NoSolutionError

if TYPE_CHECKING:
    from guided_ms._batch.many import BatchItem, solve_many
    from guided_ms._learning.explanation import Explanation, explain
    from guided_ms._search.paper.parameters import PaperParameters
    from guided_ms.instance import Instance
    from guided_ms.result import Progress, Result
    from guided_ms.solver import Solver

__version__ = "0.1.0"

__all__ = [
    "BatchItem",
    "Explanation",
    "GuidedMSError",
    "InfeasibleError",
    "Instance",
    "InvalidInputError",
    "NoSolutionError",
    "PaperParameters",
    "Progress",
    "Result",
    "Solver",
    "explain",
    "solve_many",
]

# Imported on first use, so that the command starts quickly and a solve loads only what it needs.
_HOMES = {
    "BatchItem": "_batch.many",
    "Explanation": "_learning.explanation",
    "Instance": "instance",
    "PaperParameters": "_search.paper.parameters",
    "Progress": "result",
    "Result": "result",
    "Solver": "solver",
    "explain": "_learning.explanation",
    "solve_many": "_batch.many",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
