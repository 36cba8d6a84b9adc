"""Minimising by strong or branching bisimilarity.

Partition refinement by signatures, which looks again only at the states with a successor that changed its block,
and leaves the largest part of a block its number: so a long chain takes n log n, not a round for each state.
Branching bisimilarity uses inductive signatures, once the cycles of internal steps are contracted.
"""

from __future__ import annotations

import numpy as np

from ...metamodels.lts import TAU, Array, Graph
from .kernels import Kernel, helper, mixed


def minimised(graph: Graph, *, branching: bool, divergence: bool = False) -> Graph:
    """The reachable quotient, numbered breadth first. With `divergence`, an endless internal run stays visible."""
    graph = reachable(graph._replace(probabilities=None))
    initial, looping = 0, int(graph.labels.max(initial=TAU)) + 1
    if branching and (graph.labels == TAU).any():
        internal = graph.select(graph.labels == TAU)
        components, count = strong_components(internal)
        graph, initial = graph.renumbered(components, count), components[0]
        is_loop = (graph.labels == TAU) & (graph.sources == graph.targets)
        graph = graph._replace(labels=np.where(is_loop, looping, graph.labels).astype(np.int32))
        graph = (graph if divergence else graph.select(~is_loop)).ordered()
    incoming = np.argsort(graph.targets, kind="stable")
    entering = graph._replace(sources=graph.targets).starts()
    blocks, count = _refine(
        12 * (graph.edges + graph.states),
        graph.starts(),
        graph.labels,
        graph.targets,
        entering,
        graph.labels[incoming],
        graph.sources[incoming],
        TAU if branching else -1,
    )
    quotient = graph.renumbered(blocks, int(count))
    if branching:
        quotient = quotient.select((quotient.labels != TAU) | (quotient.sources != quotient.targets))
        quotient = quotient._replace(labels=np.where(quotient.labels == looping, TAU, quotient.labels).astype(np.int32))
    return reachable(quotient.distinct(), int(blocks[initial]))


def reachable(graph: Graph, initial: int = 0) -> Graph:
    """The part that can be reached, ordered, with its states numbered breadth first."""
    graph = graph.ordered()
    numbers, count = _number(graph.edges + graph.states, graph.starts(), graph.targets, initial)
    return graph.select(numbers[graph.sources] >= 0).renumbered(numbers, int(count)).ordered()


def strong_components(graph: Graph) -> tuple[Array, int]:
    """The component of each state of an ordered graph. Edges lead only to the same or a lower one."""
    components, count = _components(3 * (graph.edges + graph.states), graph.starts(), graph.targets)
    return components, int(count)


@Kernel
def _number(starts: Array, targets: Array, initial: int) -> tuple[Array, int]:
    numbers, order = np.full(len(starts) - 1, -1, np.int32), np.empty(len(starts) - 1, np.int32)
    numbers[initial], order[0], count, done = 0, initial, 1, 0
    while done < count:
        for edge in range(starts[order[done]], starts[order[done] + 1]):
            if numbers[targets[edge]] < 0:
                numbers[targets[edge]], order[count] = count, targets[edge]
                count += 1
        done += 1
    return numbers, count


@Kernel
def _components(starts: Array, targets: Array) -> tuple[Array, int]:
    """Tarjan's algorithm, with stacks of its own."""
    size = len(starts) - 1
    component, index, lowest = np.full(size, -1, np.int32), np.full(size, -1, np.int32), np.empty(size, np.int32)
    path, waiting, following = np.empty(size, np.int32), np.empty(size, np.int32), starts[:-1].copy()
    seen = count = held = 0
    for root in range(size):
        depth, path[0] = 0 if index[root] >= 0 else 1, root
        while depth:
            state = path[depth - 1]
            if index[state] < 0:
                index[state] = lowest[state] = seen
                waiting[held] = state
                seen, held = seen + 1, held + 1
            if following[state] < starts[state + 1]:
                target = targets[following[state]]
                following[state] += 1
                if index[target] < 0:
                    path[depth] = target
                    depth += 1
                elif component[target] < 0:
                    lowest[state] = min(lowest[state], index[target])
                continue
            depth -= 1
            if depth:
                lowest[path[depth - 1]] = min(lowest[path[depth - 1]], lowest[state])
            if lowest[state] == index[state]:
                while component[state] < 0:
                    held -= 1
                    component[waiting[held]] = count
                count += 1
    return component, count


@helper
def _classify(
    dirty: Array,
    own: int,
    block: Array,
    starts: Array,
    labels: Array,
    targets: Array,
    tau: int,
    marked: Array,
    kinds: Array,
    pool: Array,
) -> int:
    """Number the dirty states of a block by their signatures, from 1, into `kinds`; the clean states are kind 0."""
    size, offset = len(dirty), len(block)
    table = np.zeros(1 << int(np.log2(size) + 2), np.int32)
    ends, count = np.zeros(size + 1, np.int64), 0  # the signature of kind k is pool[ends[k - 1] : ends[k]]
    for state in dirty:
        start = end = ends[count]
        latest = 0
        for edge in range(starts[state], starts[state + 1]):
            target = targets[edge]
            pool[end] = np.int64(labels[edge]) << 32 | block[target]
            if labels[edge] == tau and block[target] == own:  # inert: it counts by the kind that it leads to
                kind = kinds[target] if marked[target] else 0
                pool[end], latest = np.int64(tau) << 32 | offset + np.int64(kind), max(latest, kind)
            end += 1
        if end - start > 16:
            pool[start:end].sort()
        length, digest = 0, np.int64(0)
        for place in range(start, end):  # insertion, dropping repeats
            item, at = pool[place], start + length
            while at > start and pool[at - 1] > item:
                at -= 1
            if at == start or pool[at - 1] != item:
                for later in range(start + length, at, -1):
                    pool[later] = pool[later - 1]
                pool[at] = item
                length += 1
        if latest:  # it joins an inert successor that can do all that it can
            at, covered = ends[latest - 1], True
            for place in range(start, start + length):
                while at < ends[latest] and pool[at] < pool[place]:
                    at += 1
                if pool[place] != (np.int64(tau) << 32 | offset + np.int64(latest)) and (
                    at == ends[latest] or pool[at] != pool[place]
                ):
                    covered = False
            if covered:
                kinds[state] = latest
                continue
        for place in range(start, start + length):
            digest = mixed(digest, pool[place])
        slot = mixed(digest, 0) & len(table) - 1
        while table[slot]:
            other, same = ends[table[slot] - 1], 0
            if ends[table[slot]] - other == length:
                while same < length and pool[other + same] == pool[start + same]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) & len(table) - 1
        if not table[slot]:
            count += 1
            table[slot], ends[count] = count, start + length
        kinds[state] = table[slot]
    return count


@helper
def _mark(state: int, block: Array, order: Array, place: Array, clean: Array, marked: Array) -> None:
    """Move a state to the dirty end of its block."""
    last = clean[block[state]] = clean[block[state]] - 1
    other = order[last]
    order[place[state]], place[other] = other, place[state]
    order[last], place[state], marked[state] = state, last, True


@Kernel
def _refine(
    starts: Array, labels: Array, targets: Array, entering: Array, back_labels: Array, sources: Array, tau: int
) -> tuple[Array, int]:
    """Block b is order[first[b] : end[b]], and dirty from clean[b] on. Internal steps go to lower states."""
    size = len(starts) - 1
    block, kinds, marked = np.zeros(size, np.int32), np.zeros(size, np.int32), np.ones(size, np.bool_)
    order, place = np.arange(size).astype(np.int32), np.arange(size).astype(np.int32)
    first, clean, end = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    queue, pool = np.zeros(size + 1, np.int32), np.empty(len(labels) + 1, np.int64)
    end[0], blocks, head, tail = size, 1, 0, 1
    while head != tail:
        own, head = queue[head], (head + 1) % (size + 1)
        at = end[own]
        while tau >= 0 and at > clean[own]:  # a state is dirty if an inert step leads to a dirty one
            at -= 1
            for edge in range(entering[order[at]], entering[order[at] + 1]):
                if back_labels[edge] == tau and block[sources[edge]] == own and not marked[sources[edge]]:
                    _mark(sources[edge], block, order, place, clean, marked)
        dirty = order[clean[own] : end[own]].copy()
        if tau >= 0:
            dirty.sort()
        count = _classify(dirty, own, block, starts, labels, targets, tau, marked, kinds, pool)
        bounds = np.zeros(count + 2, np.int64)  # kind k comes to stand at bounds[k] up to bounds[k + 1]
        for state in dirty:
            bounds[kinds[state] + 1] += 1
        bounds[0], bounds[1], largest = first[own], clean[own], 0
        for kind in range(1, count + 1):
            if bounds[kind + 1] > bounds[largest + 1] - bounds[largest]:
                largest = kind
            bounds[kind + 1] += bounds[kind]
        free = bounds.copy()
        for state in dirty:
            order[free[kinds[state]]], place[state], marked[state] = state, free[kinds[state]], False
            free[kinds[state]] += 1
        new = blocks
        for kind in range(count + 1):
            if bounds[kind] < bounds[kind + 1]:
                part = own if kind == largest else blocks
                first[part], clean[part], end[part] = bounds[kind], bounds[kind + 1], bounds[kind + 1]
                if part != own:
                    blocks += 1
                    for at in range(bounds[kind], bounds[kind + 1]):
                        block[order[at]] = part
        moved = np.concatenate((order[bounds[0] : bounds[largest]], order[bounds[largest + 1] : bounds[count + 1]]))
        for state in moved if blocks > new else moved[:0]:
            left_behind = False
            for edge in range(starts[state], starts[state + 1]):
                left_behind |= labels[edge] == tau and block[targets[edge]] == own
            for edge in range(entering[state] - left_behind, entering[state + 1]):
                other = state if edge < entering[state] else sources[edge]
                is_inert = edge >= entering[state] and back_labels[edge] == tau and block[other] == block[state]
                if not is_inert and not marked[other] and end[block[other]] - first[block[other]] > 1:
                    if clean[block[other]] == end[block[other]]:
                        queue[tail], tail = block[other], (tail + 1) % (size + 1)
                    _mark(other, block, order, place, clean, marked)
    return block, blocks
