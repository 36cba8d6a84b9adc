import pytest
from pyecore import ecore
from pyecore.resources import URI, ResourceSet

from m2m.core.diagnostics import Position
from m2m.core.element import Element
from m2m.core.tree import copy, walk
from m2m.core.validation import validate
from m2m.metamodels import st
from trees import Colour, Leaf, Node, Tree, metamodel


def test_classes_are_ecore_classes():
    assert isinstance(Leaf(name="a"), ecore.EObject)
    assert Leaf.eClass.ePackage is metamodel.package
    assert Node.eClass.abstract
    assert list(Leaf.eClass.eSuperTypes) == [Node.eClass]
    shapes = {f.name: (f.eType.name, f.lowerBound, f.upperBound) for f in Leaf.eClass.eAllStructuralFeatures()}
    assert shapes == {
        "name": ("EString", 1, 1),
        "friend": ("Node", 0, 1),
        "colour": ("Colour", 0, 1),
        "weight": ("EDoubleObject", 0, 1),
        "marks": ("ELong", 0, -1),
        "formula": ("Expression", 0, 1),
    }
    assert Leaf.eClass.findEStructuralFeature("formula").eType.ePackage is st.metamodel.package


def test_pyecore_can_reflect_on_a_model_and_save_it(tmp_path):
    leaf = Leaf(name="a", colour=Colour.GREEN)
    tree = Tree(name="t", nodes=[leaf], friend=leaf)
    assert list(tree.eAllContents()) == [leaf]
    assert (leaf.eContainer(), leaf.eContainmentFeature().name, leaf.eGet("name")) == (tree, "nodes", "a")
    resource = ResourceSet().create_resource(URI(str(tmp_path / "tree.xmi")))
    resource.append(tree)
    resource.save()
    saved = (tmp_path / "tree.xmi").read_text()
    assert 'friend="//@nodes.0"' in saved
    assert 'colour="GREEN"' in saved


@pytest.mark.parametrize(
    ("make", "problem", "words"),
    [
        (lambda: Node(name="a"), TypeError, "abstract"),
        (lambda: Leaf(nmae="a"), AttributeError, "did you mean 'name'"),
        (lambda: Leaf(name=3), TypeError, "Node.name takes str"),
        (lambda: Leaf(marks=[True]), TypeError, "takes int"),
        (lambda: Leaf(colour="blue"), ValueError, "blue"),
        (lambda: Tree(nodes=[None]), TypeError, "takes Node"),
        (lambda: Tree(nodes=Leaf()), TypeError, "takes a list"),
        (lambda: type("Stray", (Element,), {})(), TypeError, "in no metamodel"),
    ],
)
def test_wrong_values_are_refused(make, problem, words):
    with pytest.raises(problem, match=words):
        make()


def test_values_take_their_declared_type():
    leaf = Leaf(name="a", colour="green", weight=2, marks=[1, 1, 2])
    assert (leaf.colour, repr(leaf.weight), leaf.marks) == (Colour.GREEN, "2.0", [1, 1, 2])
    assert Leaf(name="b").colour is Colour.RED


def test_an_element_has_one_container():
    a, b, c = (Leaf(name=name) for name in "abc")
    first, second = Tree(name="1", nodes=[a, b, c]), Tree(name="2")
    second.nodes.append(b)
    assert (first.nodes, b.eContainer()) == ([a, c], second)
    assert first.nodes.pop(0).eContainer() is None
    first.nodes = [*first.nodes, b]
    assert (first.nodes, second.nodes, c.eContainer()) == ([c, b], [], first)
    first.nodes[0] = a
    assert (a.eContainer(), c.eContainer()) == (first, None)
    a.formula = a.formula = st.Name(name="x")
    assert a.formula.eContainer() is a
    first.nodes.append(second)
    with pytest.raises(ValueError, match="cannot contain itself"):
        second.nodes.append(first)


def test_a_copy_refers_to_its_own_elements():
    outside, leaf = Leaf(name="outside"), Leaf(name="a", position=Position("f", 3))
    leaf.friend = outside
    duplicate = copy(Tree(name="t", nodes=[leaf], friend=leaf))
    assert duplicate.friend is duplicate.nodes[0] is not leaf
    assert (duplicate.friend.friend, duplicate.friend.position.line) == (outside, 3)


def test_a_deferred_value_is_computed_once_and_only_when_read():
    leaf, calls = Leaf(name="a"), []
    leaf.defer("formula", lambda: calls.append(1) or st.Name(name="x"))
    assert len(list(walk(copy(leaf), deferred=False))) == 1
    assert not calls
    assert leaf.formula is leaf.formula
    assert (calls, leaf.formula.eContainer()) == ([1], leaf)


def test_validation_finds_structure_first_and_then_constraints():
    leaf = Leaf(weight=0, friend=Leaf(name="lost"))
    tree = Tree(name="t", nodes=[leaf], position=Position("f", 7))
    assert [str(found) for found in validate(tree)] == [
        "f:7: error: Leaf has no name",
        "f:7: error: the friend of Leaf is Leaf 'lost', which is not in the model",
    ]
    leaf.name, leaf.friend = "a", None
    assert [found.message for found in validate(tree)] == ["a weighs nothing"]
