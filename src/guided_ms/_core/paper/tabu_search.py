"""A reconstruction of MNS-TS, the paper's baseline: tabu search over the operators of Table 2.

A pass visits every customer in random order and makes its best improving move. If there is none,
the next pass tries the ejection chains, and failing those the least bad move is made. A move may
not put a customer back beside a node from which a recent move parted it.
"""

import math

import numpy as np

from guided_ms._core.jit import inline_kernel, kernel
from guided_ms._core.paper.ejection import NUM_CHAINS, Chains, find_chain, make_chain
from guided_ms._core.paper.move import NO_CUSTOMER, Move, make_move
from guided_ms._core.paper.operators import NEVER, NUM_OPERATORS, find_move
from guided_ms._core.paper.workspace import WORK_SLICE, Workspace, reprice
from guided_ms._core.rng import shuffle
from guided_ms._core.state import Ints, State


class TabuSearch(State):
    """A pass under way."""

    space: Workspace
    move: Move  # the least bad of this pass
    chains: Chains
    customers: Ints
    visited: int
    with_chains: bool  # whether this pass tries the chains in place of the other operators
    improved: bool

    def __init__(self, space: Workspace) -> None:
        self.space, self.move, self.chains = space, Move(), Chains()
        self.customers = np.arange(1, space.routes.problem.size)
        self.improved = True  # so that the first pass is an ordinary one
        space.forbids_cut_legs = True


@inline_kernel
def _start_pass(search: TabuSearch) -> None:
    space, move = search.space, search.move
    if search.with_chains and not search.improved:
        if move.customer == NO_CUSTOMER:
            space.tabu.added = 0  # every move is tabu
        else:
            make_move(space, move)
    search.with_chains = not (search.improved or search.with_chains)
    search.improved = False
    if not search.with_chains:
        move.delta, move.customer = math.inf, NO_CUSTOMER
    shuffle(space.rng, search.customers, len(search.customers))
    reprice(space)


@inline_kernel
def _visit(search: TabuSearch, customer: int) -> None:
    space, move = search.space, search.move
    if search.with_chains:
        for size in range(1, NUM_CHAINS + 1):
            if find_chain(space, search.chains, customer, size):
                make_chain(space, search.chains, move)
                search.improved = True
        return
    for operator in range(NUM_OPERATORS):
        find_move(space, move, operator, customer, NEVER)
    if move.delta < -space.routes.problem.epsilon:
        make_move(space, move)
        search.improved = True
        move.delta = 0.0  # this pass will need no worsening move


@kernel
def continue_pass(search: TabuSearch) -> bool:
    """Search for a few milliseconds at most; return whether the pass has ended."""
    space = search.space
    space.work = 0
    if search.visited == 0:
        _start_pass(search)
    while search.visited < len(search.customers):
        _visit(search, search.customers[search.visited])
        search.visited += 1
        if space.work > WORK_SLICE:
            return False
    search.visited = 0
    return True
