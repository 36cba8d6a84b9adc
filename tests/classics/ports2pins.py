from m2m import metamodel
from m2m.extend import Context, Transformation

Ports, Pins = metamodel("Ports"), metamodel("Pins")
ports2pins = Transformation("ports2pins", source=Ports, target=Pins)


def is_port(port, name, kind):
    return port.name == name and any(each.name == kind for each in port.block.types)


def wire(port, pins, ctx):
    for number, pin in enumerate(pins, 1):
        pin.name, pin.block = f"{port.name.removesuffix('Port')}Pin{number}", ctx.resolve(block, port.block)


@ports2pins.rule(abstract=True)
def named(source: Ports.NamedElement, out: Pins.NamedElement, ctx: Context):
    out.name = source.name


@ports2pins.rule(extends=named)
def diagram(source: Ports.BlockDiagram, out: Pins.BlockDiagram, ctx: Context):
    pass


@ports2pins.rule(extends=named)
def block(source: Ports.Block, out: Pins.Block, ctx: Context):
    out.diagram = ctx.resolve(diagram, source.diagram)


@ports2pins.rule(when=lambda port: is_port(port, "AccPort", "Accelerometer"))
def accelerometer(port: Ports.Port, out: tuple[Pins.Pin, Pins.Pin], ctx: Context):
    wire(port, out, ctx)


@ports2pins.rule(
    when=lambda a, b: a.block is b.block and is_port(a, "GPSOutPort", "GPS") and is_port(b, "GPSControlPort", "GPS")
)
def gps(data: Ports.Port, control: Ports.Port, out: tuple[(Pins.Pin,) * 6], ctx: Context):
    wire(data, out[:4], ctx)
    wire(control, out[4:], ctx)
