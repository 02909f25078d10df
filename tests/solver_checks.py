"""Assertions that the tests of both searches share."""

import pytest
from oracles import optimal_cost

from guided_ms import InfeasibleError, NoSolutionError


def assert_solves_optimally(solver, instance):
    """The solver finds the cost that exhaustive search does, or says that it found nothing."""
    optimum = optimal_cost(instance)
    if optimum is None:
        with pytest.raises((InfeasibleError, NoSolutionError)):
            solver.solve(instance)
    else:
        result = solver.solve(instance)
        assert instance.check(result.routes) == []
        assert result.cost == pytest.approx(optimum, rel=1e-12)
