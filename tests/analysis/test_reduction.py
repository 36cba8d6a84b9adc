"""Minimising, against a fixed point on pairs of states and against sizes that another program found."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as s

import m2m
from m2m.analysis.statespace import kernels
from m2m.analysis.statespace.reduction import minimised
from m2m.metamodels.lts import TAU, Graph, Lts
from support import run, text_of


@s.composite
def graphs(draw):
    size = draw(s.integers(1, 7))
    state = s.integers(0, size - 1)
    return Graph.of(size, draw(s.lists(s.tuples(state, s.sampled_from([0, 0, 1, 2]), state), max_size=14)))


def edges(graph, shift=0):
    return [(a + shift, b, c + shift) for a, b, c in zip(*(each.tolist() for each in graph[1:4]), strict=True)]


def silently(moves, states, inside=lambda _: True):
    found = set(states)
    while new := {c for a, b, c in moves if a in found and b == TAU and inside(c)} - found:
        found |= new
    return found


def classes(size, moves, branching, divergence):
    """Signature refinement, straight from the definitions."""
    block = [0] * size
    while True:
        signatures = []
        for state in range(size):

            def same(other, state=state, block=block):
                return block[other] == block[state]

            inert = silently(moves, [state], same) if branching else {state}
            visible = {(b, block[c]) for a, b, c in moves if a in inert and not (branching and b == TAU and same(c))}
            spins = any(a in inert and b == TAU and same(c) and a in silently(moves, [c], same) for a, b, c in moves)
            signatures.append((block[state], frozenset(visible), divergence and spins))
        if len(set(signatures)) == len(set(block)):
            return block
        block = [signatures.index(each) for each in signatures]


@pytest.fixture(params=["interpreted", "compiled"], scope="module")
def either_way(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "INTERPRETED_STEPS", 10**15 if request.param == "interpreted" else -1)
        yield


@pytest.mark.parametrize(("branching", "divergence"), [(False, False), (True, False), (True, True)])
@given(graphs())
def test_the_quotient_is_equivalent_and_has_no_two_equivalent_states(either_way, branching, divergence, graph):
    small = minimised(graph, branching=branching, divergence=divergence)
    block = classes(graph.states + small.states, edges(graph) + edges(small, graph.states), branching, divergence)
    assert block[0] == block[graph.states]
    assert len(set(block[graph.states :])) == small.states


@given(graphs())
def test_weak_traces_are_kept(graph):
    small = run("minimise", Lts(name="g", labels=["i", "a", "b"], graph=graph), equivalence="weak-trace").model.graph

    def accepts(moves, word):
        now = silently(moves, [0])
        for label in word:
            now = silently(moves, {c for a, b, c in moves if a in now and b == label})
        return bool(now)

    assert all(accepts(edges(graph), word) == accepts(edges(small), word) for word in product([1, 2], repeat=5))
    assert len({(a, b) for a, b, _ in edges(small) if b != TAU}) == small.edges
    assert len(set(classes(small.states, edges(small), False, False))) == small.states


@pytest.mark.parametrize(
    ("name", "strong", "branching"),
    [
        ("vasy_0_1", (9, 20), (9, 20)),
        ("vasy_1_4", (28, 59), (4, 5)),
        ("cwi_1_2", (1132, 1432), (67, 115)),
        ("abp", (68, 86), (68, 86)),
    ],
)
def test_known_sizes(corpus, either_way, name, strong, branching):
    for equivalence, size in (("strong", strong), ("branching", branching)):
        graph = run("minimise", corpus / f"formal/aut/{name}.aut", equivalence=equivalence).model.graph
        assert (graph.states, graph.edges) == size


def test_real_files_are_read_and_written_back(corpus, write):
    paths = sorted(corpus.glob("formal/aut/*.aut"))
    assert len(paths) == 9
    for path in paths:
        text = text_of(m2m.load(path, report=m2m.Report()))
        assert text_of(m2m.load(write("again.aut", text))) == text
        assert len(text.splitlines()) == len(path.read_text().strip().splitlines()) - path.read_text().count('prob 0"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("des (0, 2, 2)\n(0, a, 1)\n", "1: error: the header says 2 transitions"),
        ("des (0, 1, 2)\n\n(0, a, 2)\n", "3: error: there is no state 2"),
        ("des (0, 1, 2)\n(0, a 1)\n", "2: error: expected"),
        ('des (0, 1, 2)\n(0, "a; prob 2", 1)\n', "no probability from 0 to 1"),
        ("des (3, 0, 2)\n", "the initial state 3"),
    ],
)
def test_a_bad_file_is_refused(write, text, message):
    with pytest.raises(m2m.ModelError, match=message):
        m2m.load(write("bad.aut", text))


def test_labels_hold_commas_and_the_initial_state_may_be_any(write):
    lts = m2m.load(write("a.aut", 'des (1,2,2)\r\n(1,"f(1, 2)",0)\r\n(0, i ,1)\r\n'))
    assert text_of(lts) == 'des (0, 2, 2)\n(0, "f(1, 2)", 1)\n(1, "i", 0)\n'
