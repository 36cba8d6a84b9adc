"""The blocks that a runtime has built in."""

from __future__ import annotations

from ...analysis.iec61499.flattening import TIMERS, native_kind
from ...core.diagnostics import refusal
from ...core.rules import Context
from ...metamodels import event_network as ev
from ...metamodels import nces
from ...metamodels.iec61499.wiring import Kind
from ...metamodels.st.literals import NANOSECONDS, duration_option, parse_duration
from .network import Application, app2nces, block_of, instance, sketch


def _is(node: ev.Node, kinds: tuple[str, ...], ctx: Context) -> bool:
    block = block_of(node, ctx)
    return block is not None and native_kind(block) in kinds


@app2nces.rule(when=lambda node, ctx: _is(node, ("E_RESTART",), ctx))
def restart(node: ev.Node, out: nces.Place, ctx: Context) -> None:
    inner = sketch(ctx.resolve(instance, block_of(node, ctx))[1], ctx)
    out.name, out.tokens = "p.fresh", 1
    inner.module.places.append(out)
    inner.module.arcs.append(nces.FlowArc(source=out, target=inner.step("cold", [], [], sends="COLD")))


@app2nces.rule(when=lambda node, ctx: _is(node, TIMERS, ctx))
def timer(node: ev.Node, out: nces.FlowArc, ctx: Context) -> None:
    """The clock of the place `running` is the timer. Only E_RDELAY starts anew when it is started while it runs."""
    block, flat = block_of(node, ctx), ctx.shared(Application).flat
    assert block is not None
    inner, kind = sketch(ctx.resolve(instance, block)[1], ctx), native_kind(block)
    pin = next(each for each in flat.pins(block, Kind.DATA, True) if each.port.name.upper() == "DT")
    given, unit = flat.origin(pin), duration_option("unit", ctx.options.unit) or 1
    try:
        time = parse_duration(getattr(given, "text", ""))
        units, rest = divmod(time if time > 0 else NANOSECONDS["ms"], unit)  # a runtime waits one tick at least
    except ValueError:
        units, rest = 0, 1
    if rest or units > nces.MAX_NUMBER:
        raise refusal(
            block, f"DT of '{node.name}' must be a constant that is a multiple of {ctx.options.unit} (--unit)"
        )
    inner.place("idle", 1)
    inner.step("start", ["waiting.START", "idle"], ["running"])
    inner.step("stop", ["waiting.STOP", "running"], ["idle"])
    inner.step("stay_idle", ["waiting.STOP", "idle"], ["idle"])
    again = ["running"] if kind == "E_RDELAY" else []
    ignored = inner.step("start_again", ["waiting.START", *again], again)
    inner.module.arcs.append(nces.ConditionArc(source=inner.place("running"), target=ignored))
    out.source, out.earliest, out.latest = inner.place("running"), units, units
    out.target = inner.step("expire", [], ["running" if kind == "E_CYCLE" else "idle"], sends="EO")
    inner.module.arcs.append(out)
