"""Reachability probabilities and long-run shares in a Markov chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ...metamodels.lts import Array, Graph
from ..statespace.paths import can_reach, components, matrix

PRECISION = 1e-10
# Beyond this size, factorising a well-connected chain fills memory, so iteration is tried first.
_DIRECT_SIZE = 2000


def _solve(inner: Any, constants: Array) -> Array:
    """x = inner x + constants, where the powers of `inner` tend to zero."""
    size = len(constants)
    system = sparse.identity(size, format="csr") - inner
    if size > _DIRECT_SIZE:
        with np.errstate(all="ignore"):
            # The error is at most the residual times the largest row sum of the inverse.
            sums, _ = linalg.bicgstab(system, np.ones(size), rtol=1e-8, maxiter=200)
            solution, _ = linalg.bicgstab(system, constants, x0=np.full(size, 0.5), rtol=1e-15, maxiter=400)
            if (system @ sums).min() > 0.5 and 2 * sums.max() * np.abs(system @ solution - constants).max() < PRECISION:
                return np.asarray(solution)
    return np.atleast_1d(linalg.spsolve(system.tocsc(), constants)) if size else constants


def _expected(graph: Graph, values: Array, is_open: Array) -> Array:
    """Fill in the open states with the value that they can expect of the first other state that they come to."""
    rows = matrix(graph.states, graph.sources, graph.targets, graph.probabilities)[is_open]
    values = np.where(is_open, 0.0, values)
    values[is_open] = _solve(rows[:, is_open], rows @ values)
    return values


def reach_probabilities(graph: Graph, goal: Array, degrees: Array) -> Array:
    """The goal has no edges. A state with fewer edges than its degree loses the rest: sums are rounded, so they
    cannot tell that. 0 and 1 are exact."""
    never = ~can_reach(graph, goal)
    leaks = ~goal & (np.bincount(graph.sources, minlength=graph.states) < degrees)
    surely = ~can_reach(graph, never | leaks)
    is_open = ~(never | surely)
    values = _expected(graph, surely.astype(float), is_open)
    return np.where(is_open, np.clip(values, np.finfo(float).tiny, np.nextafter(1, 0)), values)


def long_run_shares(graph: Graph, counted: Array, among: Array) -> Array:
    """The expected share of the edges `counted` in the edges `among`. NaN where a run may end up with none."""
    assert graph.probabilities is not None
    component = components(graph)
    count = int(component.max()) + 1
    is_left = np.zeros(count, bool)
    is_left[component[graph.sources[component[graph.sources] != component[graph.targets]]]] = True
    recurrent = ~is_left[component]
    # Visits to each recurrent state between two visits to the first state of its component.
    is_first = np.zeros(graph.states, bool)
    is_first[np.unique(component, return_index=True)[1]] = True
    inside = graph.select(recurrent[graph.sources])
    visits = _expected(
        inside._replace(sources=inside.targets, targets=inside.sources),
        (is_first & recurrent) * 1.0,
        recurrent & ~is_first,
    )
    flow = visits[graph.sources] * graph.probabilities
    part, whole = (
        np.bincount(component[graph.sources], flow * mask, count)[component] for mask in (counted & among, among)
    )
    shares = _expected(graph, np.divide(part, whole, out=np.zeros(graph.states), where=whole > 0), ~recurrent)
    return np.where(can_reach(graph, recurrent & (whole <= 0)), np.nan, shares.clip(0, 1))
