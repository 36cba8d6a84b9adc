"""Reading PLCopen XML 1.x, 2.0 and 2.01. Tags are matched without their namespace, and no schema is asked for.

What cannot be run stays in the model with its reason, as it matters only if the chosen program uses it.
"""

from __future__ import annotations

import re
from enum import Enum
from typing import Any, TypeVar

from ...core.diagnostics import ModelError, refusal
from ...core.registry import ReadOptions
from ...core.text import Fragment, TextFile
from ...core.xml import Node, XmlSource, elements, local_name, text_of
from ...dsl.st import parse_body, parse_expression
from ...metamodels import fbd, st
from .blocks import in_folders

K = TypeVar("K", bound=Enum)

_SECTIONS = {f"{section.value}Vars": section for section in fbd.Section}
_NAME = re.compile(r"(?!(?:TRUE|FALSE)$)[A-Z_]\w*|%[IQM][XBWDL]?\d+(?:\.\d+)*", re.I)
_SIMPLE_LITERAL = re.compile(r"TRUE|FALSE|\d{1,9}|T#\d{1,9}m?s", re.I)
# Beremiz puts C code in pragmas, so only those that are known to do nothing are taken for comments.
_PRAGMA = re.compile(
    r"\(\*.*?\*\)|//[^\n]*|'(?:[^'$]|\$.)*'|(\{)(?!\s*(?:attribute|region|endregion|warning|info|text)\b)", re.S | re.I
)
_PARAGRAPHS = ("p", "div", "pre", "li", "tr")
_HARMLESS_MARKERS = ("implementationattributes", "fbdelementtype")


def read(file: TextFile, options: ReadOptions) -> fbd.Project:
    source = XmlSource(file.source())
    project = _Reader(source).project(file.path.stem)
    for each in source.root.iter("{*}configVariable"):
        name = each.get("instancePathAndName")
        file.report.warn(source.position(each), f"the address and value that VAR_CONFIG gives '{name}' are not used")
    project.block_tables = in_folders(options.libraries, file.report)
    return project


def _text(node: Node | None) -> str:
    return "" if node is None else "".join(map(str, node.itertext()))


def _lines(node: Node) -> str:
    """The text of XHTML, where a break or a paragraph ends a line, and so a `//` comment."""
    text = node.text or ""
    for child in node:
        if isinstance(child.tag, str):
            inner, is_block = _lines(child), local_name(child) in _PARAGRAPHS
            text += "\n" * (is_block and bool(text.rpartition("\n")[2].strip())) + inner
            text += "\n" * ((is_block or local_name(child) == "br") and not (child.tail or "").startswith("\n"))
        text += child.tail or ""
    return text


class _Reader:
    def __init__(self, source: XmlSource) -> None:
        self.source, self.at = source, source.position
        runs = [(task, each) for task in source.root.iter("{*}task") for each in task.iter("{*}pouInstance")]
        self._intervals = {
            (each.get("typeName") or each.get("name", "")).upper(): task.get("interval")
            for task, each in reversed(runs)
        }

    def project(self, name: str) -> fbd.Project:
        root = self.source.root
        if local_name(root) not in ("project", "pou"):
            raise refusal(self.at(root), f"a PLCopen file has the root <project>, not <{local_name(root)}>")
        return fbd.Project(
            name=name,
            pous=list(map(self._pou, root.iter("{*}pou"))),
            globals=[variable for group in root.iter("{*}globalVars") for variable in self._variables(group)],
            data_types=[self._variable(each, fbd.Section.LOCAL, "baseType") for each in root.iter("{*}dataType")],
            position=self.at(root),
        )

    def _required(self, node: Node, name: str) -> str:
        value = node.get(name, "").strip()
        if not value:
            raise refusal(self.at(node), f"<{local_name(node)}> lacks its attribute '{name}'")
        return value

    def _choice(self, node: Node, name: str, kind: type[K], default: str = "") -> K:
        given = node.get(name, default).strip()
        found = next((each for each in kind if each.value.lower() == given.lower()), None)
        if found is None:
            raise refusal(self.at(node), f"{name} is one of {', '.join(each.value for each in kind)}, not '{given}'")
        return found

    def _is_true(self, node: Node, name: str) -> bool:
        given = node.get(name, "").strip()
        if given.lower() not in ("true", "1", "false", "0", ""):
            raise refusal(self.at(node), f"{name} is true or false, not '{given}'")
        return given.lower() in ("true", "1")

    def _number(self, node: Node, name: str) -> float:
        text = node.get(name, "0").strip()
        if not re.fullmatch(r"[-+]?\d{1,18}(?:\.\d*)?", text):
            raise refusal(self.at(node), f"{name} is a number, not '{text}'")
        return float(text)

    def _pou(self, node: Node) -> fbd.Pou:
        name = self._required(node, "name")
        pou = fbd.Pou(name=name, kind=self._choice(node, "pouType", fbd.PouKind), position=self.at(node))
        for group in node.iterfind("{*}interface/*"):
            if local_name(group) == "returnType":
                result = fbd.Variable(name=name, section=fbd.Section.RESULT, type_name=self._type(group))
                pou.variables.append(result)
            elif local_name(group) in _SECTIONS:
                pou.variables.extend(self._variables(group))
        pou.body, pou.interval = self._body(node), self._intervals.get(name.upper())
        if node.find("{*}interface//{*}Extends") is not None:
            pou.body = fbd.Foreign(reason=f"'{name}' extends another block, which is not supported")
        for method in node.iter("{*}Method"):
            if method.get("name", "").upper() == "FB_INIT":
                reason = f"'{name}' is set up by the method FB_init, which is not supported"
                pou.body = fbd.Foreign(reason=reason, position=self.at(method))
        pou.actions = [
            fbd.Action(name=self._required(each, "name"), body=self._body(each), position=self.at(each))
            for each in node.iterfind("{*}actions/{*}action")
        ]
        for each in node.iterfind("{*}transitions/{*}transition"):
            body = fbd.Foreign(reason="this is a transition of an SFC; only FBD and ST are supported")
            pou.actions.append(fbd.Action(name=self._required(each, "name"), body=body, position=self.at(each)))
        return pou

    def _variables(self, group: Node) -> list[fbd.Variable]:
        found = [self._variable(each, _SECTIONS[local_name(group)]) for each in group.iterchildren("{*}variable")]
        for variable in found:
            variable.is_constant, variable.group = self._is_true(group, "constant"), group.get("name") or None
        return found

    def _variable(self, node: Node, section: fbd.Section, type_tag: str = "type") -> fbd.Variable:
        value = node.find("{*}initialValue/*")
        if not re.fullmatch(r"\w+", self._required(node, "name")):
            raise refusal(self.at(node), f"{node.get('name')!r} is not a valid name")
        return fbd.Variable(
            name=self._required(node, "name"),
            section=section,
            type_name=self._type(node.find("{*}" + type_tag)),
            initial=None if value is None else value.get("value", "").strip() or None,
            has_initial_parts=value is not None and local_name(value) != "simpleValue",
            address=node.get("address", "").strip().upper() or None,
            position=self.at(node),
        )

    def _type(self, holder: Node | None) -> str:
        kind = None if holder is None else next(elements(holder), None)
        if kind is None:
            return "no type"
        return self._required(kind, "name") if local_name(kind) == "derived" else local_name(kind).upper()

    def _body(self, owner: Node) -> fbd.Body:
        bodies = [each for each in owner.iterfind("{*}body/*") if local_name(each) not in ("documentation", "addData")]
        name, where = owner.get("name"), self.at(bodies[0] if bodies else owner)
        if [local_name(each) for each in bodies] == ["FBD"]:
            nodes = (self._node(each) for each in elements(bodies[0]))
            return fbd.Diagram(nodes=[each for each in nodes if each], position=where)
        if len(bodies) != 1:
            return fbd.Foreign(reason=f"'{name}' has {len(bodies)} bodies, where one is supported", position=where)
        # CODESYS leaves an empty ST body where the real one is in a language of its own.
        if owner.find("{*}body/{*}addData//{*}CFC") is not None:
            return fbd.Foreign(reason=f"'{name}' is written in CFC; only FBD and ST are supported", position=where)
        if local_name(bodies[0]) == "ST":
            return self._code(bodies[0])
        return fbd.Foreign(
            reason=f"'{name}' is written in {local_name(bodies[0])}; only FBD and ST are supported", position=where
        )

    def _code(self, node: Node) -> fbd.Body:
        inner = list(elements(node))
        holder = inner[0] if len(inner) == 1 and not text_of(node).strip() else node
        text = _lines(holder)
        source = Fragment(text, self.source.at(self.source.tag_end(holder)), verbatim=True)
        try:
            if pragma := next((each for each in _PRAGMA.finditer(text) if each[1]), None):
                raise refusal(source.at(pragma.start()), "this pragma may hold code, which is not supported")
            return fbd.Text(code=parse_body(source), position=self.at(node))
        except ModelError as problem:
            return fbd.Foreign(reason=problem.diagnostics[0].message, position=problem.diagnostics[0].position)

    def _expression(self, holder: Node | None) -> st.Expression | None:
        text = _text(holder).strip()
        if holder is None or not text:
            return None
        if _NAME.fullmatch(text):
            return st.Name(name=text)
        if _SIMPLE_LITERAL.fullmatch(text):
            return st.Literal(text=text)
        return parse_expression(Fragment(text, self.at(holder)))

    def _node(self, node: Node) -> fbd.Node | None:
        tag = local_name(node)
        markers = (
            [each.get("name", "") for each in node.iterfind("{*}addData/{*}data")] if tag == "vendorElement" else []
        )
        if tag == "comment" or (markers and node.find(".//{*}connection") is None and self._is_marker(node, markers)):
            return None
        place = node.find("{*}position")
        common: dict[str, Any] = {"id": self._required(node, "localId"), "position": self.at(node)}
        common["order"] = int(self._number(node, "executionOrderId"))
        common |= {} if place is None else {axis: self._number(place, axis) for axis in "xy"}
        try:
            return self._known_node(tag, node, common)
        except ModelError as problem:
            return fbd.Unsupported(reason=problem.diagnostics[0].message, **common)

    @staticmethod
    def _is_marker(node: Node, markers: list[str]) -> bool:
        """CODESYS's attributes of a diagram, and the titles of its networks."""
        kinds = {_text(each).strip() for each in node.iter("{*}ElementType")}
        return all(each.endswith(_HARMLESS_MARKERS) for each in markers) and kinds <= {"networktitle"}

    def _known_node(self, tag: str, node: Node, common: dict[str, Any]) -> fbd.Node:
        match tag:
            case "block":
                return self._block(node, common)
            case "inVariable" | "outVariable" | "inOutVariable":
                both = tag == "inOutVariable"
                return fbd.VariableBox(
                    expression=self._expression(node.find("{*}expression")),
                    inputs=[] if tag == "inVariable" else [self._pin(node, "In", both)],
                    outputs=[] if tag == "outVariable" else [self._pin(node, "Out", both)],
                    **common,
                )
            case "connector":
                return fbd.Connector(name=self._required(node, "name"), inputs=[self._pin(node, "In")], **common)
            case "continuation":
                return fbd.Continuation(name=self._required(node, "name"), **common)
        label = f" '{node.get('label')}'" if node.get("label") else ""
        return fbd.Unsupported(reason=f"the {tag}{label} is not supported", **common)

    def _block(self, node: Node, common: dict[str, Any]) -> fbd.Block:
        def pins(group: str, side: str) -> list[fbd.Pin]:
            return [self._pin(each, side) for each in node.iterfind(f"{{*}}{group}Variables/{{*}}variable")]

        passing, code = [pins("inOut", "In"), pins("inOut", "Out")], node.find("{*}addData/{*}data/{*}STCode")
        for pin in (*passing[0], *passing[1]):
            pin.is_in_out = True
        return fbd.Block(
            type_name=self._required(node, "typeName"),
            instance_name=node.get("instanceName", "").strip() or None,
            inputs=pins("input", "In") + passing[0],
            outputs=pins("output", "Out") + passing[1],
            code=None if code is None else self._code(code),
            **common,
        )

    def _pin(self, node: Node, side: str, has_both: bool = False) -> fbd.Pin:
        pin, suffix = fbd.Pin(position=self.at(node)), side if has_both else ""
        pin.name, pin.is_negated = node.get("formalParameter", "").strip(), self._is_true(node, "negated" + suffix)
        if node.get("edge" + suffix):
            pin.edge = self._choice(node, "edge" + suffix, fbd.Edge)
        if node.get("storage" + suffix):
            pin.storage = self._choice(node, "storage" + suffix, fbd.Storage)
        for point in node.iterchildren(f"{{*}}connectionPoint{side}"):
            pin.expression = self._expression(point.find("{*}expression"))
            for each in point.iterchildren("{*}connection"):
                source, name = self._required(each, "refLocalId"), each.get("formalParameter", "").strip()
                pin.wires.append(fbd.Wire(source_id=source, source_pin=name or None, position=self.at(each)))
        return pin
