"""Reading and simulating IEC 61499 systems."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path

from pyecore.ecore import EAttribute, EClass, EReference, EString

import m2m
from m2m.core.tree import building
from m2m.metamodels import iec61499 as iec
from measure import Comparison, compare, peak_megabytes

COUNTERS = 20


def chain(folder: Path, size: int) -> Path:
    """Counters in a row, each with a parameter, an event wire and a data wire."""
    lines = ['<System Name="Chain">', '<Application Name="App">', "<SubAppNetwork>"]
    for n in range(size):
        lines.append(f'<FB Name="C{n}" Type="E_CTU" x="{n * 1500}" y="0"><Parameter Name="PV" Value="3"/></FB>')
    for group, source, destination in (("Event", "CUO", "CU"), ("Data", "CV", "PV")):
        wires = (f'<Connection Source="C{n}.{source}" Destination="C{n + 1}.{destination}"/>' for n in range(size - 1))
        lines += [f"<{group}Connections>", *wires, f"</{group}Connections>"]
    path = folder / f"chain{size}.sys"
    path.write_text("\n".join([*lines, "</SubAppNetwork>", "</Application>", "</System>"]))
    return path


def build(size: int, network: type, block: type, parameter: type, event: type, data: type) -> object:
    with building():
        made = network()
        for n in range(size):
            each = block(name=f"C{n}", type_name="E_CTU", x=str(n * 1500), y="0")
            each.parameters.append(parameter(name="PV", value="3"))
            made.blocks.append(each)
        for n in range(size - 1):
            made.event_connections.append(event(source=f"C{n}.CUO", destination=f"C{n + 1}.CU"))
            made.data_connections.append(data(source=f"C{n}.CV", destination=f"C{n + 1}.PV"))
        return made


def stock_classes() -> list[type]:
    """The same classes as pyecore's own dynamic ones."""

    def declare(name: str, attributes: str, **children: type) -> type:
        made = EClass(name)
        made.eStructuralFeatures.extend([EAttribute(each, EString) for each in attributes.split()])
        made.eStructuralFeatures.extend(
            [EReference(n, kind, upper=-1, containment=True) for n, kind in children.items()]
        )
        return made

    parameter, wire = declare("Parameter", "name value"), declare("Connection", "source destination")
    block = declare("FB", "name type_name x y", parameters=parameter)
    return [
        declare("Network", "", blocks=block, event_connections=wire, data_connections=wire),
        block,
        parameter,
        wire,
        wire,
    ]


def by_hand(stimuli: Path) -> Iterator[str]:
    """The chain of counters as one would write it for this network alone."""
    counts, published, queue = [0] * COUNTERS, [0] * COUNTERS, deque()
    with stimuli.open() as lines:
        for line in lines:
            yield f"{line.strip()} PV=3"
            queue.append(0)
            while queue:
                n = queue.popleft()
                preset = published[n - 1] if n else 3
                if counts[n] < 65535:
                    published[n] = counts[n] = counts[n] + 1
                    yield f"C{n}.CUO Q={'TRUE' if counts[n] >= preset else 'FALSE'} CV={counts[n]}"
                    if n + 1 < COUNTERS:
                        queue.append(n + 1)


def comparisons(folder: Path) -> Iterator[Comparison]:
    large, small, stock = chain(folder, 10_000), chain(folder, 1_000), stock_classes()
    own = (iec.Network, iec.FB, iec.Parameter, iec.EventConnection, iec.DataConnection)

    def read() -> object:
        return m2m.load(large)

    yield compare("reading 10,000 blocks / building pyecore objects", read, lambda: build(10_000, *stock), 1.5)
    yield compare("reading 10,000 blocks / building m2m's own", read, lambda: build(10_000, *own), None)
    yield compare("reading 10,000 / 1,000 blocks", read, lambda: m2m.load(small), 12, rounds=5)

    network, stimuli, long = chain(folder, COUNTERS), folder / "short.trace", folder / "long.trace"
    stimuli.write_text("C0.CU\n" * 50_000)
    assert list(m2m.simulate(network, stimuli)) == list(by_hand(stimuli))
    yield compare(
        "simulating a million events / a hand-written loop",
        lambda: deque(m2m.simulate(network, stimuli), 0),
        lambda: deque(by_hand(stimuli), 0),
        5,
    )
    single = chain(folder, 1)
    for path, lines in ((long, 1_000_000), (stimuli, 100_000)):
        path.write_text("".join(f"@{n}ms C0.CU PV={n % 60_000}\n" for n in range(lines)))
    memory = [peak_megabytes("simulate", single, path) for path in (long, stimuli)]
    yield Comparison("memory for a trace of 1,000,000 / 100,000 lines", *memory, 1.1, "MB")
