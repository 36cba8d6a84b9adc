"""Where the wires of a diagram come from, and the order in which its elements run."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cmp_to_key

from ...core.diagnostics import ModelError, Report, error, refusal, unknown
from ...core.names import by_name, named
from ...metamodels import fbd

# CODESYS and TwinCAT count their networks in the digits above these.
_NETWORK_IDS = 11
# To Beremiz, elements that are nearer than this in height stand in one row.
_ROW = 10


class Wiring:
    def __init__(self, diagram: fbd.Diagram, report: Report) -> None:
        unsupported = [error(node, node.reason) for node in diagram.nodes if isinstance(node, fbd.Unsupported)]
        if faults := unsupported or list(fbd.wires_have_sources(diagram)):
            raise ModelError(*faults)
        self.report, self._nodes = report, diagram.nodes
        self._ids = {node.id: node for node in diagram.nodes}
        self._connectors = by_name(node for node in diagram.nodes if isinstance(node, fbd.Connector))
        #: The output that each connected input comes from, and the inputs that each such output leads to.
        self.sources: dict[fbd.Pin, fbd.Pin] = {}
        self.readers: dict[fbd.Pin, list[fbd.Pin]] = {}
        for node in diagram.nodes:
            for pin in () if isinstance(node, fbd.Connector) else node.inputs:
                if source := self._source(pin):
                    self.sources[pin] = source
                    self.readers.setdefault(source, []).append(pin)
        self.order = self._order()

    def _source(self, pin: fbd.Pin) -> fbd.Pin | None:
        for _ in range(len(self._connectors) + 1):
            if len(pin.wires) > 1:
                raise refusal(pin, f"{len(pin.wires)} connections end at this pin; join them with a block")
            if not pin.wires:
                return None
            node = self._ids[pin.wires[0].source_id]
            if not isinstance(node, fbd.Continuation):
                return (
                    None if isinstance(node, fbd.VariableBox) and not node.expression else _output(node, pin.wires[0])
                )
            pin = self._connectors[node.name.upper()].inputs[0]
        raise refusal(pin, "connectors lead to each other in a circle")

    def _order(self) -> list[fbd.Node]:
        """Numbered elements by their numbers. Then, as in Beremiz, the written variables and the remaining blocks,
        each by position; as in CODESYS, all in the order of the file. A block runs before what it feeds."""
        nodes = [n for n in self._nodes if isinstance(n, fbd.Block) or (isinstance(n, fbd.VariableBox) and n.inputs)]
        roots: list[fbd.Node] = sorted((node for node in nodes if node.order > 0), key=lambda node: node.order)
        rest = [node for node in nodes if node.order <= 0]
        if len({(node.x, node.y) for node in rest}) > 1 and all(len(node.id) < _NETWORK_IDS for node in rest):
            rest.sort(key=cmp_to_key(_by_position))
            rest.sort(key=lambda node: isinstance(node, fbd.Block))
        order: dict[fbd.Node, None] = {}
        seen: set[fbd.Node] = set()
        for root in [*roots, *rest]:
            stack = [] if root in seen else [(root, self._feeding(root))]
            seen.add(root)
            while stack:
                node, waiting = stack[-1]
                block = next(waiting, None)
                if block is None:
                    order[stack.pop()[0]] = None
                elif block not in seen and not block.order > node.order > 0:
                    seen.add(block)
                    stack.append((block, self._feeding(block)))
                elif block not in order:
                    self.report.warn(node, f"this runs before {block}, and so gets its output of the previous scan")
        return list(order)

    def _feeding(self, node: fbd.Node) -> Iterator[fbd.Block]:
        owners = (self.sources[pin].eContainer() for pin in node.inputs if pin in self.sources)
        return (owner for owner in owners if isinstance(owner, fbd.Block))


def _by_position(first: fbd.Node, second: fbd.Node) -> int:
    difference = first.x - second.x if abs(first.y - second.y) < _ROW else first.y - second.y
    return (difference > 0) - (difference < 0)


def _output(node: fbd.Node, wire: fbd.Wire) -> fbd.Pin:
    if isinstance(node, fbd.Block) and wire.source_pin:
        found = named(node.outputs, wire.source_pin)
        if found is None:
            raise refusal(wire, unknown("output", wire.source_pin, (pin.name for pin in node.outputs)))
        return found
    results = [pin for pin in node.outputs if pin.name.upper() != "ENO"] or node.outputs
    results = [pin for pin in results if not pin.name] or results
    if len(results) != 1:
        raise refusal(wire, f"this connection does not say which of the {len(results)} outputs it comes from")
    return results[0]
