"""Translating a long chain of safety blocks, timers and gates."""

from collections.abc import Iterator
from pathlib import Path

from measure import Comparison, compare, m2m, peak_megabytes

KINDS = [
    ("SF_Equivalent", "S_ChannelA S_ChannelB", "S_EquivalentOut"),
    ("AND", "IN1 IN2", "OUT"),
    ("TON", "IN", "Q"),
    ("SF_EmergencyStop", "S_EStopIn Reset", "S_EStopOut"),
]


def chain(path: Path, length: int) -> Path:
    def link(number: int, pin: str = "") -> str:
        return f'<connectionPointIn><connection refLocalId="{number}" formalParameter="{pin}"/></connectionPointIn>'

    declared, nodes, last = [], ['<inVariable localId="0"><expression>A</expression></inVariable>'], link(0)
    for number in range(1, length + 1):
        kind, pins, result = KINDS[number % len(KINDS)]
        name = "" if kind == "AND" else f"B{number}"
        declared += [f'<variable name="{name}"><type><derived name="{kind}"/></type></variable>'] if name else []
        wires = zip(pins.split(), (last, link(0)), strict=False)
        inputs = "".join(f'<variable formalParameter="{pin}">{wire}</variable>' for pin, wire in wires)
        nodes.append(
            f'<block localId="{number}" typeName="{kind}" instanceName="{name}"><inputVariables>{inputs}'
            f'</inputVariables><outputVariables><variable formalParameter="{result}"/></outputVariables></block>\n'
        )
        last = link(number, result)
    path.write_text(
        '<project><types><pous><pou name="Chain" pouType="program"><interface>'
        '<inputVars><variable name="A"><type><BOOL/></type></variable></inputVars>'
        '<outputVars><variable name="Q"><type><BOOL/></type></variable></outputVars>'
        f"<localVars>{''.join(declared)}</localVars></interface><body><FBD>{''.join(nodes)}"
        f'<outVariable localId="{length + 1}">{last}<expression>Q</expression></outVariable>'
        "</FBD></body></pou></pous></types></project>"
    )
    return path


def comparisons(folder: Path) -> Iterator[Comparison]:
    large, small = (("run", "fbd2uppaal", chain(folder / f"{n}.xml", n), "-o", folder / "out") for n in (5000, 500))
    yield compare("fbd2uppaal, 5,000 / 500 blocks", lambda: m2m(*large), lambda: m2m(*small), 12, rounds=2)
    yield Comparison("its peak memory / the limit", peak_megabytes(*large), 1024, 1, "MB")
