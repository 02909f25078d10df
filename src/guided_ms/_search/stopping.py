"""When a search ends."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The search stops at the first limit that it reaches. None is no limit."""

    seconds: float | None = None
    iterations: int | None = None
    stall: int | None = None  # iterations in a row without a new best solution

    def reached(self, seconds: float, iterations: int, stall: int) -> str | None:
        """The name of a limit that is reached, if any."""
        if self.iterations is not None and iterations >= self.iterations:
            return "max_iterations"
        if self.stall is not None and stall >= self.stall:
            return "max_stall"
        if self.seconds is not None and seconds >= self.seconds:
            return "time_limit"
        return None

    def fraction(self, seconds: float, iterations: int) -> float | None:
        """The share of the budget that is used; None if the end cannot be foreseen."""
        budgets = ((seconds, self.seconds), (iterations, self.iterations))
        shares = [used / limit if limit else 1.0 for used, limit in budgets if limit is not None]
        return min(max(shares), 1.0) if shares else None
