"""Policies and plans that split, read from the edges that the C interface writes."""

import ctypes
import enum
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

from ._description import Action, Description, Value

_HEAD = struct.Struct("IIIId")
_HEAD_WORDS = _HEAD.size // 8

#: An outcome, the values that an action sensed, or `None` if there is nothing to split on.
Observed = Action | tuple[Value, ...] | None


class Move(enum.Enum):
    """What a `Node` does."""

    #: It does `action`. There is a branch for each result.
    ACT = 0
    #: It waits until the time `until`.
    WAIT = 1
    #: A `chance` statement draws. There is a branch for each of its outcomes.
    CHANCE = 2
    FINISH = 3
    #: The program has no option.
    BLOCKED = 4
    #: The horizon is reached.
    HORIZON = 5
    #: The policy goes on, deeper than was asked for.
    CUT = 6


@dataclass(frozen=True)
class Branch:
    """One way on from a `Node`."""

    observed: Observed
    probability: float
    #: `None` for an outcome that is impossible.
    next: "Node | None"


@dataclass(eq=False)
class Node:
    """A place in a policy or plan. Branches that go on alike share their nodes, which hash by identity."""

    does: Move
    action: Action | None = None
    until: float | None = None
    #: In no particular order. There are none at an end.
    branches: list[Branch] = field(default_factory=list, repr=False)

    @property
    def next(self) -> "Node | None":
        """What follows a node that has only one branch."""
        return self.branches[0].next if len(self.branches) == 1 else None

    def after(self, *observed: Action | Value) -> "Node | None":
        """What follows an outcome, or the values that were sensed, if the graph provides for that."""
        matches = (
            branch.next for branch in self.branches if observed in (branch.observed or (), (branch.observed,))
        )
        return next(matches, None)

    def walk(self) -> list["Node"]:
        """This node and all that can follow it, each once, the nearest first."""
        nodes, seen = [self], {self}
        for node in nodes:
            for branch in node.branches:
                if branch.next is not None and branch.next not in seen:
                    seen.add(branch.next)
                    nodes.append(branch.next)
        return nodes


@dataclass(frozen=True)
class Policy:
    """The best way to go on for some horizon."""

    #: The expected reward.
    value: float
    #: The probability of finishing or of reaching the horizon.
    success: float
    #: The configurations that were visited.
    states: int
    root: Node


@dataclass(frozen=True)
class Synthesis:
    """What `Controller.synthesize` found."""

    #: `None` if nothing within the horizon is likely enough.
    program: Node | None
    #: That of finishing with the goal true. Without a program, it is the best that there is.
    probability: float
    #: The actions on the program's longest branch.
    length: int
    #: The configurations that were visited.
    states: int


def edge_bytes(description: Description) -> int:
    """The size of the header's `NAME_edge`."""
    return 8 * (_HEAD_WORDS + description._record_words + description._observed_words)


def read_graph(description: Description, edges: "ctypes.Array[ctypes.c_int64]", count: int) -> Node:
    """The first node of a graph, linked to the others."""
    size, nodes, links = edge_bytes(description), dict[int, Node](), []
    for start in range(0, count * size, size):
        source, target, kind, values, probability = _HEAD.unpack_from(edges, start)
        words, does = edges[start // 8 + _HEAD_WORDS : (start + size) // 8], Move(kind)
        record, observed = words[: description._record_words], words[description._record_words :]
        if source not in nodes:
            action = description._action(record) if does is Move.ACT else None
            until = struct.unpack("d", struct.pack("q", observed[0]))[0] if does is Move.WAIT else None
            nodes[source] = Node(does, action, until)
        if does in (Move.ACT, Move.WAIT, Move.CHANCE):
            result = _observed(description, nodes[source].action, observed[:values])
            links.append((nodes[source], result, probability, target))
    for node, result, probability, target in links:
        node.branches.append(Branch(result, probability, nodes.get(target)))
    return nodes[0]


def _observed(description: Description, action: Action | None, words: Sequence[int]) -> Observed:
    if action is None or not words:
        return None
    signature = description.actions[action.name]
    if signature.outcomes:
        return description._action_of(words[0], words[1:])
    return tuple(sensed.type._decode(word) for sensed, word in zip(signature.senses, words, strict=True))
