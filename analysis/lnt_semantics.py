"""What an LNT module does: its sequential processes as small graphs, and the vectors by which they synchronise."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, product
from typing import NamedTuple

from ..core.diagnostics import refusal
from ..core.names import by_name
from ..metamodels import lnt
from ..metamodels.lts import INTERNAL, TAU, Graph
from .statespace.parallel import Parallel, Vector
from .statespace.reduction import minimised

EXIT = "exit"
MAX_PROCESSES = 100_000
_DEEPEST_CALLS = 200
_MOST_LOCAL_STATES = 1_000_000

#: The number that each gate in scope stands for, by upper-case name.
Gates = dict[str, int]


class _Pending(NamedTuple):
    """A behaviour that is still to run, with the numbers of the gates of its process, and of those hidden in it."""

    behaviour: lnt.Behaviour
    gates: tuple[tuple[str, int], ...]


#: What is left to do, the next first.
Rest = tuple[_Pending, ...]


class Composition:
    """Each process is reduced before it is composed, keeping branching bisimilarity and divergence. Otherwise the
    internal steps of independent blocks would interleave in every order. `keeps_internal` reduces only strongly."""

    def __init__(self, module: lnt.Module, keeps_internal: bool = False) -> None:
        self.processes, self._is_weak = by_name(module.processes), not keeps_internal
        main = self.processes["MAIN"]
        self.labels = [INTERNAL, *(gate.name.upper() for gate in main.gates), EXIT]
        self._exit = len(self.labels) - 1
        self._hidden = count(len(self.labels))
        self._graphs: list[Graph] = []
        self._reduced: dict[object, Graph] = {}
        vectors = self._vectors(main.body, {name: n for n, name in enumerate(self.labels[1:-1], 1)}, 0)
        self.semantics = Parallel(self._graphs, vectors)
        self.semantics.where = module.location

    def _called(self, call: lnt.Call, gates: Gates) -> tuple[lnt.Behaviour, Gates]:
        process = self.processes[call.process.upper()]
        return process.body, {
            own.name.upper(): gates[name.upper()] for own, name in zip(process.gates, call.gates, strict=True)
        }

    def _vectors(self, behaviour: lnt.Behaviour, gates: Gates, depth: int) -> list[Vector]:
        if len(self._graphs) > MAX_PROCESSES:
            raise refusal(behaviour, f"the model has more than the limit of {MAX_PROCESSES} processes")
        if depth > _DEEPEST_CALLS:
            raise refusal(behaviour, "this process calls itself through 'par' or 'hide', or with no action first")
        if isinstance(behaviour, lnt.Call):
            return self._vectors(*self._called(behaviour, gates), depth + 1)
        if isinstance(behaviour, lnt.Hide):
            own = {gate.name.upper(): next(self._hidden) for gate in behaviour.gates}
            hidden = set(own.values())
            inner = self._vectors(behaviour.body, gates | own, depth + 1)
            return [vector._replace(label=TAU) if vector.label in hidden else vector for vector in inner]
        if isinstance(behaviour, lnt.Par):
            return self._synchronised(behaviour, gates, depth)
        # Processes that differ only in the names of their gates are reduced once.
        actual = list(dict.fromkeys([TAU, self._exit, *gates.values()]))
        key = _Pending(behaviour, tuple((name, actual.index(number)) for name, number in gates.items()))
        if key not in self._reduced:
            self._reduced[key] = minimised(self._explore(key), branching=self._is_weak, divergence=self._is_weak)
        self._graphs.append(self._reduced[key])
        return [
            Vector(actual[label], ((len(self._graphs) - 1, label),))
            for label in sorted(set(self._reduced[key].labels.tolist()))
        ]

    def _synchronised(self, par: lnt.Par, gates: Gates, depth: int) -> list[Vector]:
        """The branches that list a gate take it together; a branch that does not list it takes it alone."""
        offers: dict[int, list[list[Vector]]] = defaultdict(list)
        vectors: list[Vector] = []
        for branch in par.branches:
            listed: dict[int, list[Vector]] = {gates[name.upper()]: [] for name in (*par.gates, *branch.gates)}
            listed[self._exit] = []
            for vector in self._vectors(branch.body, gates, depth + 1):
                listed.get(vector.label, vectors).append(vector)
            for label, own in listed.items():
                offers[label].append(own)
        for label, branches in offers.items():
            for choice in product(*branches):
                vectors.append(Vector(label, tuple(part for vector in choice for part in vector.parts)))
                if len(vectors) > _MOST_LOCAL_STATES:
                    raise refusal(par, f"these branches can synchronise in more than {_MOST_LOCAL_STATES} ways")
        return vectors

    def _explore(self, start: _Pending) -> Graph:
        """The graph of a sequential process. Label 1 is its termination."""
        numbers: dict[Rest, int] = {(start,): 0}
        states, edges = list(numbers), []
        for source, rest in enumerate(states):
            for label, after in self._moves(rest, ()):
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                edges.append((source, label, numbers[after]))
            if len(states) > _MOST_LOCAL_STATES:
                raise refusal(start.behaviour, f"this process alone has more than {_MOST_LOCAL_STATES} states")
        return Graph.of(len(states), edges)

    def _moves(self, rest: Rest, entered: tuple[Rest, ...]) -> Iterator[tuple[int, Rest]]:
        """`entered` are the calls and loops that were begun since the last action."""
        if not rest:
            yield 1, (_Pending(_STOPPED, ()),)
            return
        (behaviour, gates), later = rest[0], rest[1:]
        if isinstance(behaviour, lnt.Call | lnt.Loop):
            if rest in entered or len(entered) > _DEEPEST_CALLS:
                raise refusal(behaviour, "this repeats with no action in between")
            if later and later.count(later[0]) > 1:
                raise refusal(behaviour, "this recursion is not the last step of its process, so it has no bound")
            entered = (*entered, rest)
        match behaviour:
            case lnt.Action():
                yield dict(gates)[behaviour.gate.upper()], later
            case lnt.Internal():
                yield TAU, later
            case lnt.Null():
                yield from self._moves(later, entered)
            case lnt.Sequence():
                yield from self._moves((*(_Pending(step, gates) for step in behaviour.steps), *later), entered)
            case lnt.Alt():
                for branch in behaviour.branches:
                    yield from self._moves((_Pending(branch, gates), *later), entered)
            case lnt.Loop():
                yield from self._moves((_Pending(behaviour.body, gates), rest[0]), entered)
            case lnt.Call():
                body, own = self._called(behaviour, dict(gates))
                yield from self._moves((_Pending(body, tuple(own.items())), *later), entered)
            case lnt.Hide():
                own = dict(gates) | {gate.name.upper(): TAU for gate in behaviour.gates}
                yield from self._moves((_Pending(behaviour.body, tuple(own.items())), *later), entered)
            case lnt.Par():
                raise refusal(behaviour, "'par' after an action, or in a choice or a loop, is not supported")


_STOPPED = lnt.Stop()
