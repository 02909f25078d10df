"""Keeping the totals and the best solution without ever looking at every route."""

import math

from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.problem import DEPOT
from guided_ms._core.routes import NO_ROUTE, Routes
from guided_ms._core.state import Ints
from guided_ms._core.tuned.annealer import Ledger


@kernel
def book(ledger: Ledger, routes: Routes, route: int) -> None:
    """Bring the totals in line with a route that has changed."""
    overloaded = routes.load[route] > routes.problem.capacity
    overlong = routes.length[route] > routes.problem.max_length
    ledger.length += routes.length[route] - ledger.booked_length[route]
    ledger.overloaded += overloaded - ledger.booked_overloaded[route]
    ledger.overlong += overlong - ledger.booked_overlong[route]
    ledger.booked_length[route] = routes.length[route]
    ledger.booked_overloaded[route], ledger.booked_overlong[route] = overloaded, overlong
    if not ledger.is_changed[route]:
        ledger.is_changed[route] = 1
        ledger.changed[ledger.num_changed] = route
        ledger.num_changed += 1


@kernel
def _record_best(ledger: Ledger, routes: Routes) -> None:
    ledger.best_length = ledger.length
    for entry in range(ledger.num_changed):
        route = ledger.changed[entry]
        ledger.is_changed[route] = 0
        first = routes.start[route]
        for slot in range(first + 1, first + routes.size[route] + 1):
            ledger.best_successor[routes.node[slot]] = routes.node[slot + 1]
    ledger.num_changed = 0


@inline_kernel
def record_if_best(ledger: Ledger, routes: Routes) -> None:
    """Note the current solution if it is feasible and the shortest since the ledger opened."""
    shorter = ledger.length < ledger.best_length - routes.problem.epsilon
    if shorter and ledger.overloaded == 0 and ledger.overlong == 0:
        _record_best(ledger, routes)


@kernel
def open_ledger(ledger: Ledger, routes: Routes) -> None:
    """Start afresh from the current routes, forgetting the best solution."""
    ledger.length = ledger.overloaded = ledger.overlong = ledger.num_changed = 0
    ledger.best_length = math.inf
    for route in range(routes.problem.fleet):
        ledger.booked_length[route] = ledger.is_changed[route] = 0
        ledger.booked_overloaded[route] = ledger.booked_overlong[route] = 0
    for node in range(routes.problem.size):
        ledger.best_successor[node] = NO_ROUTE
    for route in range(routes.count):
        book(ledger, routes, route)
    record_if_best(ledger, routes)


@kernel
def export_best(ledger: Ledger, routes: Routes, tour: Ints, bounds: Ints) -> int:
    """Write out the best solution, which must exist; return its number of routes."""
    successor, follows = ledger.best_successor, routes.buffer
    for node in range(len(successor)):
        follows[node] = 0
    for node in range(len(successor)):
        follows[max(successor[node], DEPOT)] = 1
    count = at = bounds[0] = 0
    for head in range(1, len(successor)):
        if successor[head] != NO_ROUTE and not follows[head]:
            customer = head
            while customer != DEPOT:
                tour[at] = customer
                at += 1
                customer = successor[customer]
            count += 1
            bounds[count] = at
    return count
