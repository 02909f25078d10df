"""Simulated annealing over ruin and recreate, tail exchanges and SWAP*, with soft limits."""

import math

from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.rng import below, uniform
from guided_ms._core.routes import NO_ROUTE, node_at, tidy
from guided_ms._core.tuned.annealer import Annealer
from guided_ms._core.tuned.journal import keep, undo
from guided_ms._core.tuned.ledger import book, record_if_best
from guided_ms._core.tuned.prices import adapt_prices
from guided_ms._core.tuned.recreate import recreate
from guided_ms._core.tuned.ruin import ruin
from guided_ms._core.tuned.swap_star import try_swap_star
from guided_ms._core.tuned.tails import try_reversal, try_tail_exchange

_WINDOW = 128  # customers after the cursor, from which steps start
_STEPS_PER_CUSTOMER = 2  # the cursor's pace
_STRAINED_SHARE = 0.15  # of the steps start in a route that breaks a limit, if there is one
_TAIL_TRIES, _TAIL_NEIGHBOURS = 4, 10
_SWAP_TRIES, _SWAP_NEIGHBOURS = 4, 20


@inline_kernel
def _draw_bound(annealer: Annealer) -> float:
    """The rise in cost below which the next move is accepted."""
    return -annealer.temperature * math.log(uniform(annealer.rng))


@inline_kernel
def _draw_customer(annealer: Annealer) -> int:
    """A customer in focus, shortly after the cursor."""
    place = annealer.cursor + below(annealer.rng, min(annealer.focus_size, _WINDOW))
    return annealer.focus[place - annealer.focus_size * (place >= annealer.focus_size)]


@inline_kernel
def _draw_seed(annealer: Annealer) -> int:
    """The customer around which to ruin."""
    routes, rng = annealer.routes, annealer.rng
    if annealer.num_strained > 0 and uniform(rng) < _STRAINED_SHARE:
        route = annealer.strained[below(rng, annealer.num_strained)]
        if routes.size[route] > 0:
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
    for attempt in range(_TAIL_TRIES + _SWAP_TRIES):
        reach = _TAIL_NEIGHBOURS if attempt < _TAIL_TRIES else _SWAP_NEIGHBOURS
        one = _draw_customer(annealer)
        other = neighbours[one, below(rng, min(reach, neighbours.shape[1]))]
        a, b = routes.route_of[one], routes.route_of[other]
        if b == NO_ROUTE:
            continue
        if a == b:
            moved = try_reversal(routes, one, other, below(rng, 2), bound)
        elif attempt < _TAIL_TRIES:
            moved = try_tail_exchange(routes, one, other, below(rng, 4), bound)
        else:
            moved = try_swap_star(routes, one, other, bound)
        if moved:
            book(annealer.ledger, routes, a)
            book(annealer.ledger, routes, b)
            record_if_best(annealer.ledger, routes)
            bound = _draw_bound(annealer)


@kernel
def anneal(annealer: Annealer, steps: int, hot: float, cold: float) -> None:
    """Take ``steps`` steps from the customers in focus, cooling geometrically.

    The problem must have at least two customers.
    """
    cooling = (cold / hot) ** (1 / steps)
    annealer.temperature = hot
    for step in range(steps):
        _ruin_and_recreate(annealer)
        _try_pair_moves(annealer)
        adapt_prices(annealer)
        if step % _STEPS_PER_CUSTOMER == 0:
            annealer.cursor = (annealer.cursor + 1) % annealer.focus_size
        annealer.temperature *= cooling
