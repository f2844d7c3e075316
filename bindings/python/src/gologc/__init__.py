"""Loads and drives controllers that `gologc build` has made into shared objects.

>>> robot = Library("courier.so").start()
>>> robot.post("order", "office")
>>> robot.step()
Action(name='go', arguments=('hall',), senses=())
"""

from ._controller import Controller, Expectation, Library, Projection, State, Status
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
    UnknownName,
)

__all__ = [
    "Action",
    "BadArgument",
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
    "NoRoom",
    "OutOfTurn",
    "Parameter",
    "Projection",
    "Signature",
    "State",
    "Status",
    "Surprise",
    "Type",
    "UnknownName",
    "Value",
]
