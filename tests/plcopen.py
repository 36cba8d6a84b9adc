"""Small PLCopen projects for tests, and scenarios for any program."""

import itertools
import re
from xml.sax.saxutils import escape, quoteattr

ELEMENTARY = {"BOOL", "SINT", "INT", "DINT", "USINT", "UINT", "UDINT", "BYTE", "WORD", "TIME", "REAL"}
SECTIONS = {
    "in": "input",
    "out": "output",
    "io": "inOut",
    "var": "local",
    "ext": "external",
    "temp": "temp",
    "global": "global",
}


def variables(**sections):
    """`A B:INT=5 C@%IX0.0`, where no type is BOOL."""
    text = ""
    for section, words in sections.items():
        text += f"<{SECTIONS[section.rstrip('_')]}Vars>\n"
        for name, address, kind, initial in (
            re.fullmatch(r"(\w+)(?:@([^:]+))?(?::(\w+))?(?:=(.+))?", w).groups() for w in words.split()
        ):
            kind = f"<{kind or 'BOOL'}/>" if (kind or "BOOL") in ELEMENTARY else f'<derived name="{kind}"/>'
            value = f'<initialValue><simpleValue value="{initial}"/></initialValue>' if initial else ""
            where = f' address="{address}"' if address else ""
            text += f'<variable name="{name}"{where}><type>{kind}</type>{value}</variable>\n'
        text += f"</{SECTIONS[section.rstrip('_')]}Vars>\n"
    return text


def diagram(*lines):
    """`X := source`, `Instance:TYPE(PIN=source ...)`, or for a function `label=TYPE(...)`; from top to bottom.

    A source is `Instance.PIN`, a label, or any other expression; `!`, `^` or `~` before it negates it or takes an edge.
    """
    blocks = {found[1]: 1000 + n for n, line in enumerate(lines) if (found := re.match(r"(\w+)[:=]\w+\(", line))}
    ids, nodes = itertools.count(1), []

    def wire(source, y, row):
        modifier = {"!": ' negated="true"', "^": ' edge="rising"', "~": ' edge="falling"'}.get(source[:1], "")
        source = source.lstrip("!^~")
        name, _, pin = source.partition(".")
        if name in blocks:
            link = f'refLocalId="{blocks[name]}" formalParameter="{pin or "OUT"}"'
        else:
            link = f'refLocalId="{(number := next(ids))}"'
            nodes.append(
                f'<inVariable localId="{number}"><position x="20" y="{y + 30 * row}"/><connectionPointOut/><expression>{escape(source)}</expression></inVariable>'
            )
        return modifier, f"<connectionPointIn><connection {link}/></connectionPointIn>" if source else ""

    y = 20
    for line in lines:
        if line.startswith("<"):
            nodes.append(line)
        elif " := " in line:
            target, source = line.split(" := ")
            modifier, link = wire(source, y, 0)
            nodes.append(
                f'<outVariable localId="{next(ids)}"{modifier}><position x="600" y="{y}"/>{link}<expression>{target}</expression></outVariable>'
            )
        else:
            name, mark, kind, pins = re.fullmatch(r"(\w+)([:=])(\w+)\((.*)\)", line).groups()
            inputs = "".join(
                '<variable formalParameter="{}"{}>{}</variable>'.format(pin, *wire(source, y, row))
                for row, (pin, _, source) in enumerate(each.partition("=") for each in pins.split())
            )
            used = dict.fromkeys([*(["OUT"] if mark == "=" else []), *re.findall(rf"\b{name}\.(\w+)", " ".join(lines))])
            outputs = "".join(f'<variable formalParameter="{pin}"><connectionPointOut/></variable>' for pin in used)
            instance = f' instanceName="{name}"' if mark == ":" else ""
            nodes.append(
                f'<block localId="{blocks[name]}" typeName={quoteattr(kind)}{instance}><position x="250" y="{y}"/>'
                f"<inputVariables>{inputs}</inputVariables><inOutVariables/><outputVariables>{outputs}</outputVariables></block>"
            )
            y += 30 * len(pins.split())
        y += 40
    return "<FBD>\n" + "\n".join(nodes) + "\n</FBD>"


def pou(name, body, kind="program", result=None, **sections):
    body = (
        body if body.startswith("<") else f'<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">{escape(body)}</xhtml></ST>'
    )
    returned = f"<returnType><{result}/></returnType>" if result else ""
    return f'<pou name="{name}" pouType="{kind}">\n<interface>{returned}\n{variables(**sections)}</interface>\n<body>{body}</body>\n</pou>\n'


def project(*pous, shared=""):
    inside = f'<configuration name="C">{variables(global_=shared)}</configuration>' if shared else ""
    return (
        f'<project xmlns="http://www.plcopen.org/xml/tc6_0201">\n<types><dataTypes/><pous>\n{"".join(pous)}</pous></types>\n'
        f"<instances><configurations>{inside}</configurations></instances>\n</project>\n"
    )
