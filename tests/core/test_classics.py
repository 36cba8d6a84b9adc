"""The classic transformations of ATL and ETL, on their own metamodels, against their reference outputs."""

import pytest

import m2m
from m2m.core.element import Element
from m2m.core.tree import children
from support import ROOT

CASES = {
    "families2persons": ("sample-Families.xmi", "sample-Persons.xmi"),
    "class2relational": ("inClass.xmi", "outRelational.xmi"),
    "book2publication": ("modelBook.xmi", "outputModelPublication.xmi"),
    "ports2pins": ("PortsBlockDiagram.xmi", "PinsBlockDiagram.xmi"),
    "tree2graph": ("tree.model", "graph-expected.model"),
}


def structure(element, depth=2):
    """What an element holds and refers to. The order of the roots does not count."""
    if not isinstance(element, Element):
        return [structure(each, depth) for each in element] if isinstance(element, list) else element
    if type(element).__name__ == "Contents":
        return sorted(map(repr, map(structure, children(element))))
    parts = (
        structure(getattr(element, name), depth - (not each.containment))
        for name, each in element.features.items()
        if depth or not each.is_reference
    )
    return type(element).__name__, *parts


@pytest.mark.parametrize("name", CASES)
def test_the_reference_output(corpus, command, tmp_path, name):
    folder = corpus / "mde" / name
    flags = [word for path in sorted(folder.glob("*.ecore")) for word in ("--metamodel", path)]
    result = command("run", ROOT / f"tests/classics/{name}.py", folder / CASES[name][0], *flags, "-o", "out.xmi")
    assert result.exit_code == 0, result.stderr
    assert structure(m2m.load(tmp_path / "out.xmi")) == structure(m2m.load(folder / CASES[name][1]))


def test_both_ends_of_a_reference_stay_in_step(corpus):
    graph = m2m.metamodel(corpus / "mde/tree2graph/graph.ecore")
    first, second, edge = graph.Node(), graph.Node(), graph.Edge()
    edge.source = edge.target = first
    second.incoming.append(edge)
    assert (first.outgoing, first.incoming, edge.target) == ([edge], [], second)
    second.incoming.clear()
    edge.source = second
    assert (edge.target, first.outgoing, edge.eContainer()) == (None, [], second)
