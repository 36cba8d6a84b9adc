"""Random contracts and traces, with overlapping guards, several buffered events and small buffers."""

from hypothesis import strategies as some

DATA = {"A": ["X", "F"], "B": ["X"], "C": []}
TYPES = {"X": "INT", "F": "BOOL"}
_GUARDS = {
    "X": ["X > 0", "X > 1", "X <= 1", "X = 2", "X <> 1", "X MOD 2 = 0", "X * X > 3 OR X = 0"],
    "F": ["F", "NOT F", "F AND X > 0", "F XOR X > 1"],
}
_VALUES = {"X": ["0", "1", "2", "3"], "F": ["TRUE", "FALSE"]}


@some.composite
def _transitions(draw, states):
    event = draw(some.sampled_from("AABC"))
    kind = draw(some.sampled_from(["forward", "forward", "forward", "buffer", "buffer", "discard", "replace"]))
    guard = draw(some.sampled_from(["", "", "", *(f"[{g}]" for name in DATA[event] for g in _GUARDS[name])]))
    text = f"{kind} {event}{guard}"
    if kind == "replace":
        new = draw(some.sampled_from("ABC"))
        computed = {"X": "3 - X" if "X" in DATA[event] else "2", "F": "X > 1" if "X" in DATA[event] else "TRUE"}
        settings = [f"{n} := {computed[n]}" for n in DATA[new] if n not in DATA[event] or draw(some.booleans())]
        text += f" with {new}({', '.join(settings)})"
    return f"{text} -> {draw(some.sampled_from(states))}"


@some.composite
def contracts(draw, bindings=None):
    states = [f"S{n}" for n in range(draw(some.integers(1, 3)))]
    lines = ["contract Random {", f"capacity {draw(some.integers(1, 3))}"]
    for event, data in DATA.items():
        binding = f" = {bindings[event]}" if bindings else ""
        lines.append(f"event {event}{binding} ({', '.join(f'{name}: {TYPES[name]}' for name in data)})")
    for state in states:
        lines += [f"state {state} {{", *draw(some.lists(_transitions(states), min_size=3, max_size=6)), "}"]
    return "\n".join([*lines, "}"])


def _action(event):
    return some.tuples(
        some.just(event), some.fixed_dictionaries({n: some.sampled_from(_VALUES[n]) for n in DATA[event]})
    )


#: Lists of (event, {datum: literal}).
actions = some.lists(some.sampled_from("AABC").flatmap(_action), min_size=12, max_size=30)


def line(name, data):
    return " ".join([name, *(f"{key}={value}" for key, value in data.items())])
