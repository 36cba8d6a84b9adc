"""Small inputs for tests, written with none of the product's own writers."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import m2m
from m2m.core.text import Source
from m2m.dsl.contract import parse_contract

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
CONVEYOR = EXAMPLES / "conveyor"


def contract(text):
    return parse_contract(Source(text, "test.ca"), m2m.Report())


def run(name, *inputs, **options):
    """A run whose warnings stay in its result."""
    return m2m.run(name, *inputs, report=m2m.Report(), **options)


def messages(diagnostics):
    return [f"{each.position.line if each.position else 0}: {each.message}" for each in diagnostics]


def _pins(text, tag="Event"):
    """`REQ(A,B) INIT`"""
    found = (word.rstrip(")").partition("(") for word in text.split())
    return "".join(
        f'<{tag} Name="{name}" Type="Event">'
        + "".join(f'<With Var="{v}"/>' for v in data.split(",") if v)
        + f"</{tag}>\n"
        for name, _, data in found
    )


def variables(text):
    """`A:INT B:BOOL=TRUE C:INT[4]`"""
    lines = []
    for word in text.split():
        word, _, initial = word.partition("=")
        name, _, kind = word.partition(":")
        kind, _, size = kind.rstrip("]").partition("[")
        extras = (f' ArraySize="{size}"' if size else "") + (f" InitialValue={quoteattr(initial)}" if initial else "")
        lines.append(f'<VarDeclaration Name="{name}" Type="{kind}"{extras}/>\n')
    return "".join(lines)


def interface(events="->", data="->", prefix="", plugs="", sockets=""):
    (event_inputs, event_outputs), (inputs, outputs) = events.split("->"), data.split("->")
    tag = prefix + "Event"
    adapters = "".join(
        f"<{group}>{variables(text).replace('VarDeclaration', 'AdapterDeclaration')}</{group}>\n"
        for group, text in (("Plugs", plugs), ("Sockets", sockets))
        if text
    )
    groups = {
        f"{tag}Inputs": _pins(event_inputs, tag),
        f"{tag}Outputs": _pins(event_outputs, tag),
        "InputVars": variables(inputs),
        "OutputVars": variables(outputs),
    }
    filled = "".join(f"<{name}>\n{text}</{name}>\n" for name, text in groups.items() if text)
    return f"<{prefix}InterfaceList>\n{filled}{adapters}</{prefix}InterfaceList>\n"


def fb_type(name, events="->", data="->", body="", **adapters):
    return f'<FBType Name="{name}">\n{interface(events, data, **adapters)}{body}</FBType>\n'


def simple(code, internals=""):
    internals = f"<InternalVars>{variables(internals)}</InternalVars>"
    return f'<SimpleFB>{internals}<Algorithm Name="REQ"><ST><![CDATA[{code}]]></ST></Algorithm></SimpleFB>\n'


def basic(states, transitions, algorithms=None, internals=""):
    """States as `NAME:algorithm/output,...`; transitions as (source, destination, condition)."""
    lines = [f"<BasicFB><InternalVars>{variables(internals)}</InternalVars><ECC>"]
    for name, _, actions in (word.partition(":") for word in states.split()):
        parts = (action.partition("/") for action in actions.split(",") if action)
        inner = "".join(f'<ECAction Algorithm="{algorithm}" Output="{output}"/>' for algorithm, _, output in parts)
        lines.append(f'<ECState Name="{name}">{inner}</ECState>')
    lines += [f'<ECTransition Source="{a}" Destination="{b}" Condition={quoteattr(c)}/>' for a, b, c in transitions]
    lines.append("</ECC>")
    lines += [
        f'<Algorithm Name="{n}"><ST Text={quoteattr(text)}/></Algorithm>' for n, text in (algorithms or {}).items()
    ]
    return "\n".join([*lines, "</BasicFB>\n"])


def network(blocks="", events="", data="", adapters="", inner="", tag="SubAppNetwork"):
    """Blocks as `Name:Type(PIN=value,...)`; wires as `A.EO>B.EI`, with `!` in front of a negated one."""
    lines = [f"<{tag}>"]
    for place, word in enumerate(blocks.split()):
        word, _, settings = word.rstrip(")").partition("(")
        name, _, kind = word.partition(":")
        pairs = (each.partition("=") for each in settings.split(",") if each)
        parameters = "".join(f'<Parameter Name="{pin}" Value={quoteattr(value)}/>' for pin, _, value in pairs)
        element = "SubApp" if kind.startswith("*") else "FB"
        lines.append(
            f'<{element} Name="{name}" Type="{kind.lstrip("*")}" x="{place * 1500}" y="0">{parameters}</{element}>'
        )
    lines += [inner] if inner else []
    for group, wires in (("Event", events), ("Data", data), ("Adapter", adapters)):
        lines += [f"<{group}Connections>"] if wires else []
        for wire in wires.split():
            source, destination = wire.lstrip("!").split(">")
            end = '><Attribute Name="Negated" Value="true"/></Connection>' if wire[0] == "!" else "/>"
            lines.append(f'<Connection Source="{source}" Destination="{destination}"{end}')
        lines += [f"</{group}Connections>"] if wires else []
    return "\n".join([*lines, f"</{tag}>\n"])


def subapp(name, events, data, body):
    return f'<SubApp Name="{name}" x="0" y="3000">\n{interface(events, data, "SubApp")}{body}</SubApp>'


def device(name, **resources):
    """Each resource is given by the arguments of its network."""
    inner = "".join(
        f'<Resource Name="{each}" Type="EMB_RES">\n{network(*parts, tag="FBNetwork")}</Resource>\n'
        for each, parts in resources.items()
    )
    return f'<Device Name="{name}" Type="FORTE_PC">\n{inner}</Device>\n'


def system(body, devices="", mappings=""):
    """Mappings as `App.X>Dev.Res`."""
    mapped = "".join('<Mapping From="{}" To="{}"/>\n'.format(*each.split(">")) for each in mappings.split())
    return f'<System Name="Plant">\n<Application Name="App">\n{body}</Application>\n{devices}{mapped}</System>\n'


def text_of(model):
    return m2m.dumps(model).decode()
