"""Random nets, and their semantics straight from the definitions."""

from itertools import combinations

from hypothesis import strategies as s

from m2m.core.text import Source
from m2m.dsl.nces import parse_net


def net(text):
    return parse_net(Source(text if "module" in text else f"module M {{ {text} }}", "test.nces"))


@s.composite
def random_nets(draw, timed=True):
    """No transition gives more tokens than it takes, so they are bounded."""
    places, names = [f"p{n}" for n in range(draw(s.integers(2, 4)))], [f"t{n}" for n in range(draw(s.integers(2, 5)))]
    interval = s.sampled_from([(0, None), (0, None), (1, 1), (1, 3), (2, None), (0, 1)] if timed else [(0, None)])
    transitions = {}
    for name in names:
        takes = draw(
            s.dictionaries(
                s.sampled_from(places), s.tuples(s.sampled_from([1, 1, 1, 2]), interval), min_size=1, max_size=2
            )
        )
        total = sum(weight for weight, _ in takes.values())
        transitions[name] = {
            "takes": takes,
            "gives": draw(s.lists(s.sampled_from(places), min_size=total, max_size=total)),
            "when": draw(s.sampled_from([[], [], *([each] for each in places)])),
            "upon": draw(
                s.just([]) | s.lists(s.sampled_from([each for each in names if each != name]), max_size=2, unique=True)
            )
            if name != "t0"
            else [],
            "mode": draw(s.sampled_from(["and", "or"])),
        }
    return {place: draw(s.sampled_from([0, 1, 1, 2])) for place in places}, transitions


def as_text(marking, transitions):
    lines = [f"place {name} = {tokens}" for name, tokens in marking.items()]
    for name, t in transitions.items():
        takes = ", ".join(
            f"{weight}*{place}[{low}, {'inf' if high is None else high}]"
            for place, (weight, (low, high)) in t["takes"].items()
        )
        signals = "".join(f" when {each}" for each in t["when"]) + (" upon " + f" {t['mode']} ".join(t["upon"])) * bool(
            t["upon"]
        )
        lines.append(f"transition {name}: {takes} -> {', '.join(t['gives'])}{signals}")
    return "\n".join(lines)


def successors(transitions, state, rule):
    marking, clocks = map(dict, state)

    def enabled(step, wait):
        arcs = [(place, *arc) for name in step for place, arc in transitions[name]["takes"].items()]
        return (
            all(sum(weight for other, weight, _ in arcs if other == place) <= marking[place] for place in marking)
            and all(low <= clocks[place] + wait <= (99 if high is None else high) for place, _, (low, high) in arcs)
            and all(marking[place] for name in step for place in transitions[name]["when"])
        )

    def grown(step, wait):
        signalled = (
            n
            for n, t in transitions.items()
            if n not in step and t["upon"] and (all if t["mode"] == "and" else any)(each in step for each in t["upon"])
        )
        larger = [step | {name} for name in signalled if enabled(step | {name}, wait)]
        return {each for one in larger for each in grown(one, wait)} or {step}

    spontaneous = [name for name, t in transitions.items() if not t["upon"]]
    starts = [
        frozenset(each) for size in range(1, 2 if rule == "single" else 6) for each in combinations(spontaneous, size)
    ]
    for wait in range(6):
        if steps := {step for start in starts if enabled(start, wait) for step in grown(start, wait)}:
            break
    for step in steps:
        after, touched = dict(marking), set()
        for t in (transitions[name] for name in step):
            for place, amount in [
                *((place, -weight) for place, (weight, _) in t["takes"].items()),
                *((place, 1) for place in t["gives"]),
            ]:
                after[place] += amount
                touched.add(place)
        yield (
            wait,
            step,
            (
                tuple(after.items()),
                tuple((p, min(clocks[p] + wait, 5) if after[p] and p not in touched else 0) for p in after),
            ),
        )


def explored(marking, transitions, rule):
    states, edges = [(tuple(marking.items()), tuple((place, 0) for place in marking))], []
    for state in states:
        for wait, step, target in successors(transitions, state, rule):
            states += [] if target in states else [target]
            edges.append((state, wait, step, target))
    return states, edges
