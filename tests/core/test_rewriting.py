import pytest

from m2m import LimitError, ModelError
from m2m.core.diagnostics import Position
from m2m.core.rewriting import Rewriter, Rewriting
from m2m.metamodels import st
from trees import Leaf, Tree


@pytest.fixture
def tree():
    leaves = [
        Leaf(name=name, weight=weight, position=Position("f", line))
        for line, (name, weight) in enumerate([("a", 4), ("b", 1)], 2)
    ]
    return Tree(name="t", nodes=leaves)


def state(tree):
    return [(node.name, node.weight, node.eContainer()) for node in tree.nodes]


def halving(**settings):
    rules = Rewriting("halve", source=Tree, **settings)

    @rules.rewrite(when=lambda leaf: leaf.weight > 1)
    def split(leaf: Leaf, edit: Rewriter):
        for suffix in "12":
            edit.add(leaf.eContainer(), "nodes", Leaf(name=leaf.name + suffix, weight=leaf.weight / 2), before=leaf)
        edit.remove(leaf)

    return rules


def test_rules_apply_until_none_does_and_the_trace_says_what_each_did(tree):
    a = tree.nodes[0]
    result = halving().rewrite_in_place(tree)
    assert [node.name for node in tree.nodes] == ["a11", "a12", "a21", "a22", "b"]
    first = result.trace.links[0]
    assert (first.rule, first.removed, [each.name for each in first.targets]) == ("split", (a,), ["a1", "a2"])
    assert a.eContainer() is None


def test_as_a_step_it_leaves_its_input_alone(tree):
    before = state(tree)
    assert len(halving().run(tree).model.nodes) == 5
    assert state(tree) == before


def test_a_negative_condition_stops_a_rule_that_would_go_on(tree):
    rules = Rewriting("label", source=Tree)

    @rules.rewrite(unless=lambda leaf: leaf.formula)
    def label(leaf: Leaf, edit: Rewriter):
        edit.set(leaf, "formula", st.Name(name=leaf.name))

    assert rules.rewrite_in_place(tree).trace.counts() == {"label": 2}


def test_the_step_limit_names_the_rule_and_undoes_everything(tree):
    before = state(tree)
    with pytest.raises(LimitError, match="did not end within 2 steps; rule 'split' still applies"):
        halving(max_steps=2).rewrite_in_place(tree)
    assert state(tree) == before


@pytest.mark.parametrize(
    ("weight", "words"), [("heavy", "f:3: error: rule 'spoil' failed on Leaf 'b'"), (-1.0, "b weighs nothing")]
)
def test_a_failed_rewrite_leaves_the_model_as_it_was(tree, weight, words):
    rules, before = halving(), state(tree)

    @rules.rewrite(when=lambda leaf: leaf.name == "b")
    def spoil(leaf: Leaf, edit: Rewriter):
        edit.set(tree, "name", "changed")
        edit.set(leaf, "weight", weight)

    with pytest.raises(ModelError, match=words):
        rules.rewrite_in_place(tree)
    assert (state(tree), tree.name) == (before, "t")
