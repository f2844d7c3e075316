"""Loads and drives controllers that `gologc build` has made into shared objects.

>>> robot = Library("courier.so").start()
>>> robot.post("order", "office")
>>> robot.step()
Action(name='go', arguments=('hall',), senses=())
"""

from ._controller import Controller, Expectation, Library, Projection, State, Status
from ._decisions import Branch, Move, Node, Observed, Policy, Synthesis
from ._description import Action, Parameter, Signature, Type, Value
from ._errors import (
    BadArgument,
    CorruptSnapshot,
    Fault,
    ForeignSnapshot,
    GologError,
    Impossible,
    LimitPassed,
    LoadError,
    NoRoom,
    OutOfTurn,
    Surprise,
    TooManyClauses,
    TooManyObjects,
    Unknown,
    UnknownName,
    Unweighted,
)

__all__ = [
    "Action",
    "BadArgument",
    "Branch",
    "Controller",
    "CorruptSnapshot",
    "Expectation",
    "Fault",
    "ForeignSnapshot",
    "GologError",
    "Impossible",
    "Library",
    "LimitPassed",
    "LoadError",
    "Move",
    "NoRoom",
    "Node",
    "Observed",
    "OutOfTurn",
    "Parameter",
    "Policy",
    "Projection",
    "Signature",
    "State",
    "Status",
    "Surprise",
    "Synthesis",
    "TooManyClauses",
    "TooManyObjects",
    "Type",
    "Unknown",
    "UnknownName",
    "Unweighted",
    "Value",
]
