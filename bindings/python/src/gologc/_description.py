"""A controller's names and types, and Python values as the words of its C interface."""

import difflib
import json
import math
import numbers
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._errors import BadArgument, UnknownName

#: Objects and texts are strings.
Value = bool | int | float | str

_INT64 = range(-(2**63), 2**63)


@dataclass(frozen=True)
class Type:
    name: str
    #: One of `bool`, `int`, `real`, `text` and `object`.
    kind: str
    #: In declared order; `None` for `int` and `real`.
    values: Sequence[Value] | None
    _names: Sequence[str] = field(default=(), repr=False, compare=False)
    _ids: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)

    def _encode(self, value: object) -> int | None:
        """The word for a value, if it is of this type."""
        if isinstance(value, bool):
            return int(value) if self.kind == "bool" else None
        if isinstance(value, str):
            return self._ids.get(value)
        if self.kind == "int" and isinstance(value, numbers.Integral):
            return int(value) if int(value) in (_INT64 if self.values is None else self.values) else None
        if self.kind == "real" and isinstance(value, numbers.Real):
            try:
                real = float(value)
            except OverflowError:
                return None
            return int(struct.unpack("q", struct.pack("d", real))[0]) if math.isfinite(real) else None
        return None

    def _decode(self, word: int) -> Value:
        if self.kind == "real":
            return float(struct.unpack("d", struct.pack("q", word))[0])
        if self.kind == "bool":
            return word != 0
        return word if self.kind == "int" else self._names[word]

    def __str__(self) -> str:
        if isinstance(self.values, range) and ".." not in self.name:
            return f"{self.name} ({self.values[0]}..{self.values[-1]})"
        return self.name


@dataclass(frozen=True)
class Parameter:
    name: str
    type: Type


@dataclass(frozen=True)
class Signature:
    """An action, event, fluent or define."""

    id: int
    name: str
    parameters: tuple[Parameter, ...]
    #: The fluents whose values answer an action.
    senses: tuple[Parameter, ...] = ()
    #: The value depends on a hidden fluent, so it has a `belief` and cannot be `read`.
    hidden: bool = False
    #: The actions among which nature picks.
    outcomes: tuple[str, ...] = ()
    #: The controller finds the outcome itself, with an `identify` block.
    identifies: bool = False
    #: The value depends on an unknown fluent, so `read` may give `None`.
    unknown: bool = False


@dataclass(frozen=True)
class Action:
    """An action or event with its arguments."""

    name: str
    arguments: tuple[Value, ...] = ()
    #: The fluents whose values `Controller.answer` must report before the next step.
    senses: tuple[str, ...] = field(default=(), compare=False)
    #: The actions of which `Controller.outcome` must name one before the next step.
    outcomes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        if not self.arguments:
            return self.name
        return f"{self.name}({', '.join(map(_show, self.arguments))})"


def _show(value: Value) -> str:
    is_word = isinstance(value, str) and re.fullmatch(r"\w+(#\d+)?", value)
    return str(value) if is_word else json.dumps(value, ensure_ascii=False)


def encode(what: str, parameters: Sequence[Parameter], values: Sequence[object]) -> list[int]:
    if len(values) != len(parameters):
        raise BadArgument(f"{what} takes {len(parameters)} value(s), not {len(values)}")
    words = []
    for parameter, value in zip(parameters, values, strict=True):
        word = parameter.type._encode(value)
        if word is None:
            raise BadArgument(f"{what}: {value!r} is outside {parameter.type}")
        words.append(word)
    return words


def encode_real(what: str, real: float) -> int:
    return encode(what, [Parameter(what, Type("real", "real", None))], [real])[0]


def unsigned(what: str, number: int) -> int:
    if not isinstance(number, int) or not 0 <= number < 2**64:
        raise BadArgument(f"{what} is {number!r}; give an integer from 0 to 2**64 - 1")
    return number


def look_up(what: str, name: str, *tables: Mapping[str, Signature]) -> Signature:
    for table in tables:
        if name in table:
            return table[name]
    nearest = difflib.get_close_matches(str(name), [known for table in tables for known in table], n=1)
    raise UnknownName(f"there is no {what} `{name}`" + "".join(f"; did you mean `{n}`?" for n in nearest))


class Description:
    """The JSON of `NAME_describe`."""

    def __init__(self, text: bytes) -> None:
        self._json: dict[str, Any] = json.loads(text)
        self.name: str = self._json["gologc_controller"]
        self.instance_bytes: int = self._json["instance_bytes"]
        #: The proposal of `gologc build --workspace`, or 0 if the program needs none.
        self.workspace_bytes: int = self._json["workspace_bytes"]
        #: Whether the program has time, chance, hidden fluents or processes, which `expect` needs.
        self.projects: bool = self._json["projects"]
        #: Whether it has `outcome`, `policy`, `synthesize` and `plan`. Older libraries do not say.
        self.decides: bool = self._json.get("decides", False)
        self._observed_words: int = self._json.get("max_observed", 0)
        self._record_words: int = 1 + self._json["max_arguments"]
        self._statuses: list[str] = self._json["statuses"]
        self._types = [self._type(entry) for entry in self._json["types"]]
        self.types: Mapping[str, Type] = {each.name: each for each in self._types}
        self._calls = self._signatures("actions")
        self.actions = self._select(self._calls, "actions", "exogenous", False)
        self.events = self._select(self._calls, "actions", "exogenous", True)
        values = self._signatures("values")
        self.fluents = self._select(values, "values", "fluent", True)
        self.defines = self._select(values, "values", "fluent", False)
        kinds = {entry["kind"] for entry in self._json["values"]}
        general = {kind: self._type({"name": kind, "kind": kind}) for kind in kinds}
        self._results = [general[entry["kind"]] for entry in self._json["values"]]

    def _type(self, entry: Mapping[str, Any]) -> Type:
        name, kind = entry["name"], entry["kind"]
        if kind in ("object", "text"):
            names = self._json[kind + "s"]
            ids = {names[index]: index for index in entry.get("objects", range(len(names)))}
            return Type(name, kind, tuple(ids), names, ids)
        if "range" in entry:
            return Type(name, kind, range(entry["range"][0], entry["range"][1] + 1))
        return Type(name, kind, (False, True) if kind == "bool" else None)

    def _signatures(self, group: str) -> list[Signature]:
        def typed(entries: Sequence[Mapping[str, Any]]) -> tuple[Parameter, ...]:
            return tuple(Parameter(entry["name"], self._types[entry["type"]]) for entry in entries)

        return [
            Signature(
                index,
                entry["name"],
                typed(entry["parameters"]),
                typed(entry.get("senses", ())),
                entry.get("hidden", False),
                tuple(dict.fromkeys(self._json["actions"][at]["name"] for at in entry.get("outcomes", ()))),
                entry.get("identifies", False),
                entry.get("unknown", False),
            )
            for index, entry in enumerate(self._json[group])
        ]

    def _select(
        self, among: Sequence[Signature], group: str, flag: str, wanted: bool
    ) -> Mapping[str, Signature]:
        return {each.name: each for each in among if self._json[group][each.id][flag] == wanted}

    def _quantity(self, name: str, arguments: Sequence[Value]) -> tuple[int, list[int]]:
        """The id and argument words of a fluent or define that has a mean."""
        signature = look_up("fluent or define", name, self.fluents, self.defines)
        if self._results[signature.id].kind in ("object", "text"):
            raise BadArgument(f"`{name}` has no mean; ask for a define that compares it with a value")
        return signature.id, encode(f"`{name}`", signature.parameters, arguments)

    def _record(self, action: Action) -> list[int]:
        """The words of the header's `NAME_action`."""
        signature = look_up("action or event", action.name, self.actions, self.events)
        head = struct.unpack("q", struct.pack("IHH", signature.id, 0, 0))[0]
        words = [head, *encode(f"`{action.name}`", signature.parameters, action.arguments)]
        return words + [0] * (self._record_words - len(words))

    def _action(self, record: Sequence[int]) -> Action:
        return self._action_of(struct.unpack("IHH", struct.pack("q", record[0]))[0], record[1:])

    def _action_of(self, number: int, words: Sequence[int]) -> Action:
        signature = self._calls[number]
        pairs = zip(signature.parameters, words, strict=False)
        arguments = tuple(parameter.type._decode(word) for parameter, word in pairs)
        senses = tuple(sensed.name for sensed in signature.senses)
        return Action(signature.name, arguments, senses, () if signature.identifies else signature.outcomes)
