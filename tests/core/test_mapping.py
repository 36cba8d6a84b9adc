from dataclasses import dataclass

import pytest

from m2m import ModelError
from m2m.core.diagnostics import Position
from m2m.core.options import option
from m2m.core.rules import Context, Input, Transformation
from trees import Catalogue, Colour, Entry, Leaf, Node, Tree


@dataclass(frozen=True)
class Options:
    prefix: str = option("", "Put in front.")
    copies: int = option(1, "How many.", minimum=1)
    colour: Colour = option(Colour.RED, "Which.")


@pytest.fixture
def tree():
    a = Leaf(name="a", marks=[1, 2, 2], position=Position("in.tree", 2, 3))
    b = Leaf(name="b", colour=Colour.GREEN, friend=a, position=Position("in.tree", 3, 3))
    a.friend = b
    return Tree(name="t", nodes=[a, b], position=Position("in.tree", 1, 1))


@pytest.fixture
def t():
    """A transformation that has only its root rule, and a way to add to the result."""
    made = Transformation("index", source=Tree, target=Catalogue, options=Options)

    @made.rule()
    def catalogue(tree: Tree, out: Catalogue, ctx: Context):
        pass

    def put(ctx, entry, text):
        entry.text = ctx.options.prefix + text
        ctx.resolve(catalogue, ctx.source).entries.append(entry)

    made.put = put
    return made


def texts(result):
    return [entry.text for entry in result.model.entries]


def failure(t, tree, **options):
    with pytest.raises(ModelError) as caught:
        t.run(tree, **options)
    return str(caught.value)


def test_rules_may_refer_to_each_other_in_cycles(t, tree):
    @t.rule()
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, leaf.name)
        out.links = [ctx.resolve(entry, leaf.friend)]

    result = t.run(tree)
    a, b = result.model.entries
    assert (a.links, b.links) == ([b], [a])
    link = result.trace.origin(b)
    assert (link.rule, link.sources, str(result.trace.position(b))) == ("entry", (tree.nodes[1],), "in.tree:3:3")
    assert result.trace.targets(tree.nodes[0]) == [a]
    assert result.trace.counts() == {"catalogue": 1, "entry": 2}


def test_several_sources_match_in_every_combination_that_the_guard_allows(t, tree):
    @t.rule(when=lambda one, other: one is not other)
    def pair(one: Leaf, other: Node, out: Entry, ctx: Context):
        t.put(ctx, out, one.name + other.name)

    assert texts(t.run(tree)) == ["at", "ab", "bt", "ba"]


def test_one_source_may_give_many_targets(t, tree):
    @t.rule(each=lambda leaf: leaf.marks)
    def mark(leaf: Leaf, number: int, out: tuple[Entry, Entry], ctx: Context):
        t.put(ctx, out[0], f"+{number}")
        t.put(ctx, out[1], f"-{number}")

    assert texts(t.run(tree)) == ["+1", "-1", "+2", "-2"]


def test_a_lazy_rule_runs_once_and_may_look_itself_up(t, tree):
    @t.lazy()
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, leaf.name)
        out.links = [ctx.resolve(entry, leaf.friend)]

    @t.finish
    def ask_often(ctx):
        for _ in range(300):
            ctx.resolve(entry, tree.nodes[1])

    assert texts(t.run(tree)) == ["b", "a"]


def test_an_extending_rule_takes_over_and_runs_after_its_base(t, tree):
    @t.rule()
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, leaf.name)
        out.links = [ctx.resolve(entry, leaf.friend)]

    @t.rule(extends=entry, when=lambda leaf, ctx: leaf.colour is ctx.options.colour)
    def loud(leaf: Leaf, out: Entry, ctx: Context):
        out.text = out.text.upper()

    assert texts(t.run(tree)) == ["A", "b"]
    result = t.run(tree, colour="green")
    assert [entry.links[0].text for entry in result.model.entries] == ["B", "a"]


def test_an_override_replaces_a_rule_in_a_derived_transformation_only(t, tree):
    @t.rule(when=lambda leaf: leaf.name == "a")
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, leaf.name)
        assert ctx.resolve(entry, leaf) is out

    derived = t.derive("louder")

    @derived.rule(overrides=entry)
    def loud(leaf: Leaf, out: Entry, ctx: Context):
        entry(leaf, out, ctx)
        out.text += "!"

    assert (texts(t.run(tree)), texts(derived.run(tree))) == (["a"], ["a!"])


def test_an_ambiguous_match_names_both_rules_and_the_line(t, tree):
    @t.rule()
    def any_leaf(leaf: Leaf, out: Entry, ctx: Context): ...

    @t.rule(when=lambda leaf: leaf.name == "b")
    def leaf_b(leaf: Leaf, out: Entry, ctx: Context): ...

    assert failure(t, tree).startswith("in.tree:3:3: error: rules 'any_leaf' and 'leaf_b' both match Leaf 'b'")


def test_an_unresolved_look_up_names_both_rules(t, tree):
    @t.rule(when=lambda leaf: leaf.name == "a")
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        ctx.resolve(entry, leaf.friend)

    assert "in.tree:2:3: error: rule 'entry' failed on Leaf 'a': rule 'entry' made nothing for Leaf 'b'" in failure(
        t, tree
    )


@pytest.mark.parametrize("in_guard", [False, True])
def test_an_exception_names_the_rule_the_element_and_the_code(t, tree, in_guard):
    @t.rule(when=lambda leaf: leaf.marks[0] if in_guard else True)
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, str(leaf.marks[0]))

    message = failure(t, tree)
    assert message.startswith("in.tree:3:3: error: rule 'entry' failed on Leaf 'b': IndexError")
    assert "test_mapping.py:" in message


def test_targets_must_be_contained_and_complete(t, tree):
    @t.rule()
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        if ctx.options.prefix:
            t.put(ctx, out, "")
            out.text = None

    assert "in.tree:2:3: error: rule 'entry': Entry was put into no container" in failure(t, tree)
    assert "in.tree:2:3: error: rule 'entry': Entry has no text" in failure(t, tree, prefix="x")


def test_an_invalid_source_is_refused(t, tree):
    tree.nodes[0].weight = -1
    assert failure(t, tree) == "in.tree:2:3: error: a weighs nothing"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prefx": "a"}, "did you mean 'prefix'"),
        ({"copies": "2"}, "takes a value of type int"),
        ({"copies": 0}, "at least 1"),
        ({"colour": "blue"}, "one of red, green"),
    ],
)
def test_options_are_checked(t, tree, options, words):
    assert words in failure(t, tree, **options)


def test_a_chain_feeds_results_on_and_traces_back_to_the_first_input(t, tree):
    @t.rule()
    def entry(leaf: Leaf, out: Entry, ctx: Context):
        t.put(ctx, out, leaf.name)

    back = Transformation("plant", source=Catalogue, also=[Input("extra", Leaf, optional=True)], target=Tree)

    @back.rule()
    def root(catalogue: Catalogue, out: Tree, ctx: Context):
        out.name, out.nodes = ctx.inputs["extra"].name, ctx.targets(leaf)

    @back.rule()
    def leaf(entry: Entry, out: Leaf, ctx: Context):
        out.name = entry.text

    result = (t + back).run(Leaf(name="again"), tree, prefix="x")
    assert (result.model.name, [node.name for node in result.model.nodes]) == ("again", ["xa", "xb"])
    assert result.trace.position(result.model.nodes[1]).line == 3
    with pytest.raises(ModelError, match="index gives a Catalogue, but index takes tree"):
        t + t


def test_a_rule_must_be_annotated_and_have_a_name_of_its_own(t):
    with pytest.raises(TypeError, match="needs a type annotation"):
        t.rule()(lambda leaf, out, ctx: None)
    with pytest.raises(TypeError, match="two rules named 'catalogue'"):

        @t.rule()
        def catalogue(tree: Tree, out: Catalogue, ctx: Context): ...
