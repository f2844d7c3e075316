"""Running instances of a controller."""

import enum
import os
import threading
from collections.abc import Iterable
from ctypes import byref, c_size_t, create_string_buffer, sizeof
from dataclasses import dataclass

from . import _errors, _native
from ._description import Action, Description, Value, encode, look_up
from ._errors import BadArgument, Fault, GologError, OutOfTurn

_DEFAULT_SOLVE_BYTES = 64 << 20
_FIRST_PLAN_CAPACITY = 1024
_LARGEST_BUDGET = 2**64 - 1

_REFUSALS: dict[str, tuple[type[GologError], str]] = {
    "impossible": (_errors.Impossible, "the precondition does not hold"),
    "no_room": (_errors.NoRoom, "the workspace or memory is too small"),
    "too_many_states": (_errors.NoRoom, "the search met too many states"),
    "bad_argument": (BadArgument, "a value is outside its type"),
    "out_of_turn": (OutOfTurn, "an answer is due, or the program has finished"),
    "corrupt_snapshot": (_errors.CorruptSnapshot, "the snapshot is truncated or damaged"),
    "foreign_snapshot": (_errors.ForeignSnapshot, "the snapshot is from another program or a later format"),
}


class Status(enum.Enum):
    """Why a step did no action."""

    #: There is nothing to do until an event.
    BLOCKED = "blocked"
    FINISHED = "finished"
    #: A search has spent the budget. The next step goes on with it.
    THINKING = "thinking"


class Library(Description):
    """A built controller. `name` chooses one in a shared object that has several.

    `actions`, `events`, `fluents`, `defines` and `types` describe the program, by name.
    """

    def __init__(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        self._functions = _native.load(path, name)
        super().__init__(self._functions["describe"]())

    def start(self, workspace_bytes: int | None = None) -> "Controller":
        """A new instance at the start of the program."""
        return Controller(self, workspace_bytes)


@dataclass(frozen=True)
class Projection:
    """How far a list of actions gets."""

    #: The state after the actions that succeeded.
    state: "State"
    #: How many succeeded.
    done: int
    #: Why the next did not, if there is a next.
    error: GologError | None


class State:
    """The values of all fluents: those of a controller, or those after a projection."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._instance = _native.blank(library.instance_bytes // 8)
        # An instance takes one call at a time, and ctypes lets other threads run during a call.
        self._lock = threading.RLock()

    def _call(self, function: str, *arguments: object) -> str:
        return self.library._statuses[int(self.library._functions[function](self._instance, *arguments))]

    def _error(self, what: str, status: str) -> GologError:
        """The exception for the status of this instance's last call."""
        if status == "fault":
            report = _native.FaultReport()
            self._call("last_fault", byref(report))
            return Fault(
                report.message.decode(), report.file.decode(), report.line, report.column, report.value
            )
        exception, message = _REFUSALS.get(status, (GologError, status))
        return exception(f"{what}: {message}")

    def _require(self, what: str, function: str, *arguments: object) -> None:
        with self._lock:
            if (status := self._call(function, *arguments)) != "ok":
                raise self._error(what, status)

    def read(self, name: str, *arguments: Value) -> Value:
        """The value of a fluent or define."""
        library, result = self.library, _native.blank(1)
        signature = look_up("fluent or define", name, library.fluents, library.defines)
        words = _native.words(encode(f"`{name}`", signature.parameters, arguments))
        self._require(f"`{name}`", "read", signature.id, words, len(words), result)
        return library._results[signature.id]._decode(result[0])

    def project(self, actions: Iterable[Action]) -> Projection:
        """Does actions and events on a copy of this state."""
        actions, future, done = list(actions), State(self.library), c_size_t()
        records = _native.words([word for action in actions for word in self.library._record(action)])
        memory = future._instance
        with self._lock:
            status = self._call("project", records, len(actions), memory, sizeof(memory), byref(done))
        error = None if status == "ok" else future._error(f"`{actions[done.value]}`", status)
        return Projection(future, done.value, error)


class Controller(State):
    """One running instance of a program."""

    def __init__(self, library: Library, workspace_bytes: int | None = None) -> None:
        super().__init__(library)
        self._workspace = _native.reserve(
            library.workspace_bytes if workspace_bytes is None else workspace_bytes
        )
        self._require("start", "init", sizeof(self._instance), self._workspace, sizeof(self._workspace))

    def step(self, budget: int | None = None) -> Action | Status:
        """Runs the program to its next action. Searches do at most `budget` units of work."""
        if budget is not None and budget < 1:
            raise BadArgument(f"the budget is {budget}; give at least 1, or None for no limit")
        record = _native.blank(self.library._record_words)
        with self._lock:
            status = self._call("step", min(budget or _LARGEST_BUDGET, _LARGEST_BUDGET), record)
            if status == "action":
                return self.library._action(record[:])
            if status in ("blocked", "finished", "thinking"):
                return Status(status)
            raise self._error("step", status)

    @property
    def awaited(self) -> Action | None:
        """The sensing action whose answer is due."""
        record = _native.blank(self.library._record_words)
        with self._lock:
            return self.library._action(record[:]) if self._call("awaited", record) == "action" else None

    def answer(self, *values: Value) -> None:
        """Reports what the last action sensed, in the order of its `senses` clause."""
        with self._lock:
            if (action := self.awaited) is None:
                raise OutOfTurn("no action is waiting for an answer")
            what = f"the answer to `{action}`"
            words = _native.words(encode(what, self.library.actions[action.name].senses, values))
            self._require(what, "answer", words, len(words))

    def post(self, name: str, *arguments: Value) -> None:
        """Reports an exogenous action."""
        signature = look_up("event", name, self.library.events)
        words = _native.words(encode(f"`{name}`", signature.parameters, arguments))
        self._require(f"`{name}`", "post", signature.id, words, len(words))

    def solve(
        self, *, shortest: bool = False, memory_bytes: int = _DEFAULT_SOLVE_BYTES
    ) -> list[Action] | None:
        """Plans the rest of the program, or returns `None` if no execution finishes."""
        memory, width = _native.reserve(memory_bytes), self.library._record_words
        length, capacity = c_size_t(_FIRST_PLAN_CAPACITY), 0
        with self._lock:
            while length.value > capacity:
                capacity, plan = length.value, _native.blank(length.value * width)
                length.value = 0
                status = self._call(
                    "solve", int(shortest), memory, sizeof(memory), plan, capacity, byref(length)
                )
            if status not in ("ok", "no_plan"):
                raise self._error("solve", status)
        starts = range(0, length.value * width, width)
        return [self.library._action(plan[at : at + width]) for at in starts] if status == "ok" else None

    def save(self) -> bytes:
        """A snapshot of the instance."""
        size = c_size_t()
        with self._lock:
            self._call("save", None, 0, byref(size))
            buffer = create_string_buffer(size.value)
            self._require("save", "save", buffer, size.value, byref(size))
        return buffer.raw

    def restore(self, snapshot: bytes | bytearray | memoryview) -> None:
        """Takes on the state of a snapshot. Its checksum finds damage, but not forgery."""
        data = bytes(memoryview(snapshot))
        self._require("restore", "restore", data, len(data))
