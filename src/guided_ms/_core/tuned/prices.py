"""What breaking a limit costs.

A route's excess load is charged at the common price times the route's surcharge. The common price
rises while too few steps are feasible, and falls otherwise. The surcharge is the product of:

- the route's haul, its length per unit of capacity. Excess is dearest far from the depot, where
  it saves most, and so drifts toward the depot, where the spare room is;
- its pressure, which builds up while the route breaks a limit and ebbs afterwards, so that excess
  cannot settle anywhere.

The price has a floor and grows with the excess. Without them, routes merge whenever it is low.
"""

import math

from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.tuned.annealer import Annealer

PRICE_PERIOD = 50  # steps

_FEASIBLE_SHARE = 0.25
_ADAPTATION = 0.02
_LOWEST_PRICE = 0.8  # times the base price
_HIGHEST_PRICE = 1e9
_PRESSURE_GROWTH = 1.07
_PRESSURE_LEFT = 0.94
_HIGHEST_PRESSURE = 1e3


@inline_kernel
def _adapted(price: float, base: float, feasible_steps: int) -> float:
    price *= math.exp(_ADAPTATION * (_FEASIBLE_SHARE - feasible_steps / PRICE_PERIOD))
    return min(max(price, base * _LOWEST_PRICE), base * _HIGHEST_PRICE)


@kernel
def set_surcharges(annealer: Annealer) -> None:
    """Move each route's pressure on by one period, and list the routes that break a limit."""
    routes, ledger, pressure = annealer.routes, annealer.ledger, annealer.pressure
    per_length = 1 / (routes.problem.capacity * annealer.base_load_price)
    annealer.num_strained = 0
    for route in range(routes.count):
        if ledger.booked_overloaded[route] | ledger.booked_overlong[route]:
            pressure[route] = min(pressure[route] * _PRESSURE_GROWTH, _HIGHEST_PRESSURE)
            annealer.strained[annealer.num_strained] = route
            annealer.num_strained += 1
        else:
            pressure[route] = 1 + (pressure[route] - 1) * _PRESSURE_LEFT
        routes.surcharge[route] = pressure[route] * (1 + routes.length[route] * per_length)


@inline_kernel
def adapt_prices(annealer: Annealer) -> None:
    """Count a step, and at the end of a period move the prices."""
    routes = annealer.routes
    annealer.steps += 1
    annealer.steps_within_capacity += annealer.ledger.overloaded == 0
    annealer.steps_within_length += annealer.ledger.overlong == 0
    if annealer.steps == PRICE_PERIOD:
        base = annealer.base_load_price
        routes.load_price = _adapted(routes.load_price, base, annealer.steps_within_capacity)
        routes.length_price = _adapted(routes.length_price, 1.0, annealer.steps_within_length)
        annealer.steps = annealer.steps_within_capacity = annealer.steps_within_length = 0
        set_surcharges(annealer)
