"""Greedy reinsertion of the removed customers, with blinks."""

import math

from guided_ms._core.insertion import cheapest_gap
from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.problem import DEPOT, distance
from guided_ms._core.rng import below, shuffle
from guided_ms._core.routes import NO_ROUTE, change_cost, empty_route, grow
from guided_ms._core.tuned.annealer import Annealer
from guided_ms._core.tuned.journal import remember


@kernel
def _order_removed(annealer: Annealer) -> None:
    """Order at random, by largest demand, farthest first or nearest first, at odds 4:4:2:1."""
    problem, removed, key = annealer.routes.problem, annealer.removed, annealer.order_key
    shuffle(annealer.rng, removed, annealer.num_removed)
    draw = below(annealer.rng, 11)
    if draw < 4:
        return
    for done in range(annealer.num_removed):
        customer = removed[done]
        value = problem.demand[customer] if draw < 8 else distance(problem, DEPOT, customer)
        value = -value if draw == 10 else value
        at = done
        while at > 0 and key[at - 1] < value:
            key[at], removed[at] = key[at - 1], removed[at - 1]
            at -= 1
        key[at], removed[at] = value, customer


@inline_kernel
def _list_candidates(annealer: Annealer, customer: int) -> int:
    """List once each the touched routes and those of the nearest neighbours; give their number."""
    routes, journal = annealer.routes, annealer.journal
    candidates, listed_at = annealer.candidates, annealer.listed_at
    neighbours = routes.problem.neighbours
    annealer.listings += 1
    listing = listed_at[NO_ROUTE + 1] = annealer.listings
    count = journal.count
    for entry in range(count):
        candidates[entry] = journal.route[entry]
        listed_at[journal.route[entry] + 1] = listing
    for rank in range(min(int(annealer.tune[4]), neighbours.shape[1])):
        route = routes.route_of[neighbours[customer, rank]]
        candidates[count] = route
        count += listed_at[route + 1] != listing
        listed_at[route + 1] = listing
    return count


@inline_kernel
def _cheapest_place(annealer: Annealer, customer: int, bound: float) -> tuple[float, int, int]:
    """The cost, route and gap of the cheapest insertion; NO_ROUTE if none is below the bound."""
    routes = annealer.routes
    problem = routes.problem
    demand = problem.demand[customer]
    best, best_route, best_gap = bound, NO_ROUTE, 0
    for entry in range(_list_candidates(annealer, customer)):
        route = annealer.candidates[entry]
        excess = min(routes.load[route] + demand - problem.capacity, demand)
        cost = routes.load_price * max(excess, 0.0)
        if cost >= best:
            continue
        detour, gap = cheapest_gap(routes, route, customer, annealer.blink_in)
        annealer.blink_in -= routes.size[route] + 1
        if annealer.blink_in < 0:
            annealer.blink_in = below(annealer.rng, int(annealer.tune[5]))
        cost += detour
        if problem.max_length < math.inf:
            cost = change_cost(routes, route, demand, detour)
        if cost < best:
            best, best_route, best_gap = cost, route, gap
    alone = distance(problem, DEPOT, customer) + distance(problem, customer, DEPOT)
    if alone < best:
        route = empty_route(routes)
        if route != NO_ROUTE and change_cost(routes, route, demand, alone) < best:
            return change_cost(routes, route, demand, alone), route, 0
    return best, best_route, best_gap


@inline_kernel
def _insert(annealer: Annealer, customer: int, route: int, gap: int) -> None:
    routes = annealer.routes
    problem, node, edge = routes.problem, routes.node, routes.edge
    if not annealer.journal.holds[route]:
        remember(annealer.journal, routes, route)
    if routes.size[route] + 3 > routes.room[route]:
        grow(routes, route)
    before = routes.start[route] + gap
    arrive = distance(problem, node[before], customer)
    leave = distance(problem, customer, node[before + 1])
    routes.length[route] += arrive + leave - edge[before]
    routes.load[route] += problem.demand[customer]
    routes.size[route] += 1
    for slot in range(routes.start[route] + routes.size[route], before, -1):
        node[slot + 1], edge[slot + 1] = node[slot], edge[slot]
    node[before + 1] = customer
    edge[before], edge[before + 1] = arrive, leave


@kernel
def recreate(annealer: Annealer, budget: float) -> bool:
    """Reinsert the removed customers for less than ``budget`` in all, or give up halfway."""
    _order_removed(annealer)
    for entry in range(annealer.num_removed):
        customer = annealer.removed[entry]
        cost, route, gap = _cheapest_place(annealer, customer, budget)
        if route == NO_ROUTE:
            return False
        _insert(annealer, customer, route, gap)
        budget -= cost
    return True
