"""Running instances of a controller."""

import enum
import os
import threading
from collections.abc import Iterable
from ctypes import byref, c_double, c_size_t, create_string_buffer, sizeof
from dataclasses import dataclass
from numbers import Integral

from . import _errors, _native
from ._decisions import Node, Policy, Synthesis, edge_bytes, read_graph
from ._description import Action, Description, Value, encode, encode_real, look_up, unsigned
from ._errors import BadArgument, Fault, GologError, OutOfTurn

_DEFAULT_MEMORY_BYTES = 64 << 20
_FIRST_PLAN_CAPACITY = 1024
# Generous, as a second call does all the work again and untouched pages cost nothing.
_FIRST_EDGE_CAPACITY = 1 << 14
_GROWING_MEMORY_BYTES = (4 << 20, 64 << 20, 1 << 30)
_LARGEST_BUDGET = 2**64 - 1

_REFUSALS: dict[str, tuple[type[GologError], str]] = {
    "impossible": (_errors.Impossible, "the precondition does not hold"),
    "no_room": (_errors.NoRoom, "the workspace or memory is too small"),
    "too_many_states": (_errors.NoRoom, "the search met too many states"),
    "bad_argument": (BadArgument, "a value is outside its type"),
    "out_of_turn": (OutOfTurn, "a report is due, the program has finished, or this copy has expired"),
    "surprise": (_errors.Surprise, "this contradicts the belief or the knowledge"),
    "unknown": (_errors.Unknown, "the value is not known"),
    "too_many_clauses": (_errors.TooManyClauses, "the knowledge needs more clauses than --max-clauses"),
    "too_many_objects": (_errors.TooManyObjects, "more unnamed objects come into use than --max-objects"),
    "unweighted": (_errors.Unweighted, "the answers about an unknown fluent have no probabilities"),
    "too_many_actions": (_errors.LimitPassed, "a projection took too many actions"),
    "restless_process": (_errors.LimitPassed, "a process goes on acting without waiting"),
    "corrupt_snapshot": (_errors.CorruptSnapshot, "the snapshot is truncated or damaged"),
    "foreign_snapshot": (_errors.ForeignSnapshot, "the snapshot is from another program or a later format"),
}

_UNPLANNABLE = {
    "solve": "has `chance` statements, or its plan could split and needs `plan`",
    "plan": "has `chance` statements",
}


class Status(enum.Enum):
    """Why a step did no action."""

    #: There is nothing to do until an event, or until the time of `Controller.next_wake`.
    BLOCKED = "blocked"
    FINISHED = "finished"
    #: A search, `optimize` or `local` has spent the budget. The next step goes on with it.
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


@dataclass(frozen=True)
class Expectation:
    """Sums over the runs that end, weighted by their probabilities and not normalised."""

    #: Their probability.
    finished: float
    mean: float
    utility: float
    #: The probability of the runs that were not followed, as it is negligible.
    remainder: float


class State:
    """The values of all fluents: those of a controller, or those after a projection."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._instance = _native.blank(library.instance_bytes // 8)
        self._workspace = _native.blank(0)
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

    def read(self, name: str, *arguments: Value) -> Value | None:
        """The value of a fluent or define, or `None` if the controller does not know it."""
        library, result = self.library, _native.blank(1)
        signature = look_up("fluent or define", name, library.fluents, library.defines)
        if signature.hidden:
            raise BadArgument(f"`{name}` is hidden; ask for its `belief`")
        words = _native.words(encode(f"`{name}`", signature.parameters, arguments))
        with self._lock:
            if (status := self._call("read", signature.id, words, len(words), result)) not in (
                "ok",
                "unknown",
            ):
                raise self._error(f"`{name}`", status)
        return library._results[signature.id]._decode(result[0]) if status == "ok" else None

    def belief(self, name: str, *arguments: Value) -> float:
        """The probability or mean of a fluent or define, over the worlds that are held possible."""
        (number, values), mean = self.library._quantity(name, arguments), c_double()
        self._require(f"`{name}`", "belief", number, _native.words(values), len(values), byref(mean))
        return mean.value

    def project(self, actions: Iterable[Action]) -> Projection:
        """Does actions and events on a copy of this state.

        With a belief, knowledge or projection tests, the copy may expire when the controller next changes.
        """
        actions, future, done = list(actions), State(self.library), c_size_t()
        records = _native.words([word for action in actions for word in self.library._record(action)])
        # The copy may point into the workspace, so it keeps that alive and takes turns with its other users.
        memory, future._workspace, future._lock = future._instance, self._workspace, self._lock
        with self._lock:
            status = self._call("project", records, len(actions), memory, sizeof(memory), byref(done))
            if status == "out_of_turn":
                raise self._error("project", status)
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
        if budget is not None and (not isinstance(budget, Integral) or budget < 1):
            raise BadArgument(f"the budget is {budget!r}; give an integer from 1 up, or None for no limit")
        record = _native.blank(self.library._record_words)
        with self._lock:
            status = self._call("step", min(int(budget or _LARGEST_BUDGET), _LARGEST_BUDGET), record)
            if status == "action":
                return self.library._action(record[:])
            if status in ("blocked", "finished", "thinking"):
                return Status(status)
            raise self._error("step", status)

    @property
    def awaited(self) -> Action | None:
        """The action whose answer or outcome is due."""
        record = _native.blank(self.library._record_words)
        with self._lock:
            return self.library._action(record[:]) if self._call("awaited", record) == "action" else None

    def answer(self, *values: Value) -> None:
        """Reports what the last action sensed, in the order of its `senses` clause."""
        with self._lock:
            if (action := self.awaited) is None or action.outcomes:
                raise OutOfTurn("no action is waiting for an answer")
            what = f"the answer to `{action}`"
            words = _native.words(encode(what, self.library.actions[action.name].senses, values))
            self._require(what, "answer", words, len(words))

    def outcome(self, name: str, *arguments: Value) -> None:
        """Names the outcome of the last action, if that has `outcomes` and no `identify` block."""
        signature = look_up("action", name, self.library.actions, self.library.events)
        words = _native.words(encode(f"`{name}`", signature.parameters, arguments))
        with self._lock:
            if (action := self.awaited) is None or not action.outcomes:
                raise OutOfTurn("no action is waiting for an outcome")
            if (status := self._call("outcome", signature.id, words, len(words))) == "bad_argument":
                raise BadArgument(f"`{Action(name, arguments)}` is not an outcome of `{action}`")
            if status != "ok":
                raise self._error(f"`{name}`", status)

    def post(self, name: str, *arguments: Value) -> None:
        """Reports an exogenous action."""
        signature = look_up("event", name, self.library.events)
        words = _native.words(encode(f"`{name}`", signature.parameters, arguments))
        self._require(f"`{name}`", "post", signature.id, words, len(words))

    def set_time(self, now: float) -> None:
        """Sets the clock, which starts at 0 and never goes back."""
        time = _native.words([encode_real("the time", now)])
        with self._lock:
            if (status := self._call("move_time", time)) == "bad_argument":
                raise BadArgument(f"the clock cannot go back to {now}")
            if status != "ok":
                raise self._error("set_time", status)

    def next_wake(self) -> float | None:
        """After `BLOCKED`: when to set the clock and step again, or `None` if only an event can help."""
        time = c_double()
        with self._lock:
            if (status := self._call("next_wake", byref(time))) not in ("ok", "blocked"):
                raise self._error("next_wake", status)
        return time.value if status == "ok" else None

    def seed(self, seed: int) -> None:
        """Seeds the program's `chance` statements. An instance starts with seed 0."""
        self._require("seed", "seed", unsigned("the seed", seed))

    def expect(
        self,
        name: str,
        *arguments: Value,
        until: float | None = None,
        memory_bytes: int = _DEFAULT_MEMORY_BYTES,
    ) -> Expectation:
        """Projects the rest of the program exactly, and takes the mean of a fluent or define at its end.

        Give a program that loops the time limit `until`, or the call may never return.
        """
        if not self.library.projects:
            raise GologError("`expect` needs a program with time, chance, hidden fluents or processes")
        number, values = self.library._quantity(name, arguments)
        limit = None if until is None else _native.words([encode_real("the time", until)])
        words, memory, sums = _native.words(values), _native.reserve(memory_bytes), (c_double * 4)()
        self._require(f"`{name}`", "expect", number, words, len(words), limit, memory, sizeof(memory), sums)
        return Expectation(*sums)

    def solve(
        self, *, shortest: bool = False, memory_bytes: int = _DEFAULT_MEMORY_BYTES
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
                raise self._planning_error("solve", status)
        starts = range(0, length.value * width, width)
        return [self.library._action(plan[at : at + width]) for at in starts] if status == "ok" else None

    def policy(self, horizon: int, *, depth: int | None = None, memory_bytes: int | None = None) -> Policy:
        """The best policy for the next `horizon` actions. With a `depth`, it keeps only so many of them.

        Without `memory_bytes`, the memory grows as it is needed, up to 1 GiB.
        """
        limits = unsigned("the horizon", horizon), unsigned("the depth", horizon if depth is None else depth)
        root, verdict = self._deliberate("policy", memory_bytes, *limits)
        assert root is not None, "even a blocked program has a policy"
        return Policy(verdict.value, verdict.success, verdict.states, root)

    def synthesize(
        self,
        goal: str,
        *arguments: Value,
        probability: float,
        horizon: int = 12,
        memory_bytes: int | None = None,
    ) -> Synthesis:
        """The shortest resolution of the program's choices that is likely enough to finish with `goal` true.

        The goal is a fluent or define, and the memory is as for `policy`.
        """
        signature = look_up("fluent or define", goal, self.library.fluents, self.library.defines)
        if self.library._results[signature.id].kind != "bool":
            raise BadArgument(f"`{goal}` is not true or false; ask for a define that compares it")
        words = _native.words(encode(f"`{goal}`", signature.parameters, arguments))
        least = _native.words([encode_real("the probability", probability)])
        if not 0 <= probability <= 1:
            raise BadArgument(f"the probability is {probability}; give one from 0 to 1")
        request = signature.id, words, len(words), least, unsigned("the horizon", horizon)
        program, verdict = self._deliberate("synthesize", memory_bytes, *request)
        return Synthesis(program, verdict.value, verdict.length, verdict.states)

    def plan(self, *, shortest: bool = False, memory_bytes: int | None = None) -> Node | None:
        """As `solve`, but the plan may split at outcomes and sensing, and works for each result.

        The memory is as for `policy`.
        """
        return self._deliberate("plan", memory_bytes, int(shortest))[0]

    def _deliberate(
        self, function: str, memory_bytes: int | None, *request: object
    ) -> tuple[Node | None, _native.Verdict]:
        """Makes a call that writes a graph, and repeats it while more room may help."""
        if not self.library.decides:
            raise GologError(
                f"`{function}` needs a program with rewards, outcomes, chance, or hidden or unknown fluents,"
                " built by a gologc that has this call"
            )
        sizes = list(_GROWING_MEMORY_BYTES) if memory_bytes is None else [memory_bytes]
        capacity = _FIRST_EDGE_CAPACITY
        with self._lock:
            while True:
                memory, verdict = _native.reserve(sizes[0]), _native.Verdict()
                edges = _native.reserve(capacity * edge_bytes(self.library))
                buffers = memory, sizeof(memory), edges, capacity, byref(verdict)
                status = self._call(function, *request, *buffers)
                if status in ("ok", "no_plan"):
                    break
                if status == "no_room" and verdict.edges > capacity:
                    capacity = verdict.edges
                elif status == "no_room" and len(sizes) > 1:
                    del sizes[0]
                else:
                    raise self._planning_error(function, status)
        return read_graph(self.library, edges, verdict.edges) if status == "ok" else None, verdict

    def _planning_error(self, function: str, status: str) -> GologError:
        if status == "out_of_turn" and function in _UNPLANNABLE and self.awaited is None:
            return OutOfTurn(f"{function}: the program has finished, or {_UNPLANNABLE[function]}")
        return self._error(function, status)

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
