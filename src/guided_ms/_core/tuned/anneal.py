"""Simulated annealing over ruin and recreate, tail exchanges and SWAP*, with soft limits."""

import math

from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.rng import below, uniform
from guided_ms._core.routes import NO_ROUTE, node_at, tidy
from guided_ms._core.tuned.annealer import Annealer
from guided_ms._core.tuned.journal import keep, undo
from guided_ms._core.tuned.ledger import book, record_if_best
from guided_ms._core.tuned.recreate import recreate
from guided_ms._core.tuned.ruin import ruin
from guided_ms._core.tuned.swap_star import try_swap_star
from guided_ms._core.tuned.tails import try_reversal, try_tail_exchange

_STEPS_PER_CUSTOMER = 2
_WINDOW = 16  # customers
_PRICE_PERIOD = 50  # steps
_PRICE_RANGE = 1e9


@inline_kernel
def _draw_bound(annealer: Annealer) -> float:
    """The rise in cost below which the next move is accepted."""
    return -annealer.temperature * math.log(uniform(annealer.rng))


@inline_kernel
def _draw_customer(annealer: Annealer) -> int:
    """A customer in focus, shortly after the cursor."""
    place = annealer.cursor + below(annealer.rng, min(annealer.focus_size, int(annealer.tune[15])))
    return annealer.focus[place - annealer.focus_size * (place >= annealer.focus_size)]


@inline_kernel
def _draw_seed(annealer: Annealer) -> int:
    routes, rng = annealer.routes, annealer.rng
    if annealer.num_strained > 0 and uniform(rng) < annealer.tune[14]:
        route = annealer.strained[below(rng, annealer.num_strained)]
        if route < routes.count and routes.size[route] > 0:
            return node_at(routes, route, 1 + below(rng, routes.size[route]))
    return _draw_customer(annealer)


@inline_kernel
def _ruin_and_recreate(annealer: Annealer) -> None:
    budget = _draw_bound(annealer) - ruin(annealer, _draw_seed(annealer))
    if recreate(annealer, budget):
        keep(annealer)
        record_if_best(annealer.ledger, annealer.routes)
    else:
        undo(annealer.journal, annealer.routes)
    tidy(annealer.routes)


@kernel
def _try_pair_moves(annealer: Annealer) -> None:
    """Try tail exchanges, then SWAP*, on a few random pairs of near customers."""
    routes, rng = annealer.routes, annealer.rng
    neighbours = routes.problem.neighbours
    bound = _draw_bound(annealer)
    tail_tries = int(annealer.tune[6])
    for attempt in range(tail_tries + int(annealer.tune[7])):
        reach = int(annealer.tune[8] if attempt < tail_tries else annealer.tune[9])
        one = _draw_customer(annealer)
        other = neighbours[one, below(rng, min(reach, neighbours.shape[1]))]
        a, b = routes.route_of[one], routes.route_of[other]
        if b == NO_ROUTE:
            continue
        if a == b:
            moved = try_reversal(routes, one, other, below(rng, 2), bound)
        elif attempt < tail_tries:
            moved = try_tail_exchange(routes, one, other, below(rng, 4), bound)
        else:
            moved = try_swap_star(routes, one, other, bound)
        if moved:
            book(annealer.ledger, routes, a)
            book(annealer.ledger, routes, b)
            record_if_best(annealer.ledger, routes)
            bound = _draw_bound(annealer)


@inline_kernel
def _adapted(annealer: Annealer, price: float, base: float, feasible_steps: int) -> float:
    """The price moved so that the wanted share of steps keeps to its limit."""
    price *= math.exp(annealer.tune[11] * (annealer.tune[10] - feasible_steps / _PRICE_PERIOD))
    return min(max(price, base * annealer.tune[18]), base * _PRICE_RANGE)


@inline_kernel
def _adapt_prices(annealer: Annealer) -> None:
    routes = annealer.routes
    annealer.steps += 1
    annealer.steps_within_capacity += annealer.ledger.overloaded <= annealer.tolerated
    annealer.steps_within_length += annealer.ledger.overlong == 0
    if annealer.steps == _PRICE_PERIOD:
        routes.load_price = _adapted(
            annealer, routes.load_price, annealer.base_load_price, annealer.steps_within_capacity
        )
        routes.length_price = _adapted(
            annealer, routes.length_price, 1.0, annealer.steps_within_length
        )
        annealer.num_strained = 0
        for route in range(routes.count):
            if annealer.ledger.booked_overloaded[route] | annealer.ledger.booked_overlong[route]:
                annealer.pressure[route] = min(annealer.pressure[route] * (1 + annealer.tune[12]), 1e3)
                annealer.strained[annealer.num_strained] = route
                annealer.num_strained += 1
            else:
                annealer.pressure[route] = 1 + (annealer.pressure[route] - 1) * (1 - annealer.tune[13])
            haul = routes.length[route] / routes.problem.capacity / annealer.base_load_price
            routes.surcharge[route] = annealer.pressure[route] * (1 + annealer.tune[17] * haul)
        annealer.steps = annealer.steps_within_capacity = annealer.steps_within_length = 0


@kernel
def anneal(annealer: Annealer, steps: int, hot: float, cold: float) -> None:
    """Take ``steps`` steps from the customers in focus, cooling geometrically."""
    cooling = (cold / hot) ** (1 / steps)
    annealer.temperature = hot
    for step in range(steps):
        _ruin_and_recreate(annealer)
        if annealer.routes.problem.neighbours.shape[1] > 0:
            _try_pair_moves(annealer)
        _adapt_prices(annealer)
        if step % int(annealer.tune[16]) == 0:
            annealer.cursor = (annealer.cursor + 1) % annealer.focus_size
        annealer.temperature *= cooling
