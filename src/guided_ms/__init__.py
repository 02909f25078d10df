"""Guided Multiple Search for the capacitated vehicle routing problem.

The public interface is the names below, ``guided_ms.plot`` and ``guided_ms.interop``.
"""

from guided_ms._search.paper.parameters import PaperParameters
from guided_ms.errors import GuidedMSError, InfeasibleError, InvalidInputError, NoSolutionError
from guided_ms.instance import Instance
from guided_ms.result import Progress, Result
from guided_ms.solver import Solver

__version__ = "0.1.0"

__all__ = [
    "GuidedMSError",
    "InfeasibleError",
    "Instance",
    "InvalidInputError",
    "NoSolutionError",
    "PaperParameters",
    "Progress",
    "Result",
    "Solver",
]
