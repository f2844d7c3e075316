import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

from gologc import (
    Action,
    BadArgument,
    CorruptSnapshot,
    Fault,
    ForeignSnapshot,
    Impossible,
    Library,
    NoRoom,
    OutOfTurn,
    Status,
    UnknownName,
)

ROUTE = ["go(hall)", "go(lab)", "go(office)", "deliver", "check_battery"]


def until_idle(robot, budget=None):
    trace = []
    while (step := robot.step(budget)) not in (Status.BLOCKED, Status.FINISHED):
        trace.append(step)
        if robot.awaited:
            robot.answer(50)
    return trace


def actions(trace):
    return [str(step) for step in trace if step is not Status.THINKING]


def ordered(courier):
    robot = courier.start()
    robot.post("order", "office")
    return robot


def test_every_kind_of_value_goes_in_and_comes_out(kinds):
    robot = kinds.start()
    values = (True, 5, -(2**63), -2.5, "blue", 'say "hi"')
    robot.post("set", *values)
    read = tuple(robot.read(name) for name in ("flag", "level", "count", "weight", "end", "note"))
    step = robot.step()
    for got in (read, step.arguments):
        assert got == values
        assert list(map(type, got)) == list(map(type, values))
    assert str(step) == r'show(true, 5, -9223372036854775808, -2.5, blue, "say \"hi\"")'
    assert robot.read("other") == "red"


@pytest.mark.parametrize(
    ("index", "value"),
    [
        *[(0, value) for value in (1, "true", None)],
        *[(1, value) for value in (0, 6, 2.0, True, 2**64 + 1)],
        *[(2, value) for value in (2**63, -(2**63) - 1)],
        *[(3, value) for value in (math.nan, math.inf, 10**400, "1", False)],
        *[(4, value) for value in ("green", "purple", 0, [])],
        (5, "unwritten"),
    ],
)
def test_a_value_outside_its_type_is_refused(kinds, index, value):
    robot, values = kinds.start(), [True, 1, 0, 0, "red", ""]
    before = robot.save()
    with pytest.raises(BadArgument, match="is outside"):
        robot.post("set", *values[:index], value, *values[index + 1 :])
    assert robot.save() == before
    robot.post("set", *values)


def test_bad_names_counts_and_budgets_are_refused(courier):
    robot = courier.start()
    with pytest.raises(UnknownName, match="did you mean `battery`"):
        robot.read("batery")
    with pytest.raises(UnknownName, match="no event `go`"):
        robot.post("go", "hall")
    with pytest.raises(BadArgument, match="takes 1 value"):
        robot.post("order")
    with pytest.raises(BadArgument, match="budget"):
        robot.step(0)
    with pytest.raises(Impossible):
        robot.post("lock", "dock")
    with pytest.raises(NoRoom):
        courier.start(workspace_bytes=64)


def test_an_answer_is_due_exactly_after_a_sensing_action(kinds):
    robot = kinds.start()
    with pytest.raises(OutOfTurn):
        robot.answer(1, 1.0)
    robot.post("ask")
    step = robot.step()
    assert step == robot.awaited == Action("measure")
    assert step.senses == ("level", "weight")
    for call in (robot.step, robot.solve, lambda: robot.post("ask")):
        with pytest.raises(OutOfTurn):
            call()
    with pytest.raises(BadArgument):
        robot.answer(1)
    robot.answer(4, 0.25)
    assert (robot.awaited, robot.read("level"), robot.read("weight")) == (None, 4, 0.25)


def test_a_fault_carries_its_position(kinds, project):
    robot, source = kinds.start(), project / "tests/hosts/kinds.golog"
    with pytest.raises(Fault) as raised:
        robot.post("raise", 8)
    fault = pickle.loads(pickle.dumps(raised.value))
    assert (fault.file, fault.value) == (str(source), 9)
    assert "level + by" in source.read_text().splitlines()[fault.line - 1]
    assert str(fault).startswith(f"{source}:{fault.line}:{fault.column}: ")
    with pytest.raises(Fault, match="zero"):
        robot.read("share", 0)


def test_a_budget_spreads_a_search_over_steps(courier):
    unlimited, limited = until_idle(ordered(courier)), until_idle(ordered(courier), budget=1)
    assert actions(limited) == actions(unlimited) == ROUTE
    assert Status.THINKING in limited
    assert Status.THINKING not in unlimited


def test_a_projection_says_how_far_it_gets(courier, kinds):
    robot = courier.start()
    first = robot.project([Action("go", ("hall",)), Action("lock", ("lab",))])
    assert (first.done, first.error, first.state.read("at")) == (2, None, "hall")
    second = first.state.project(Action("go", (room,)) for room in ("store", "hall", "lab"))
    assert (second.done, type(second.error)) == (2, Impossible)
    assert "go(lab)" in str(second.error)
    assert robot.project([]).state.read("at") == robot.read("at") == "dock"
    assert kinds.start().project([Action("raise", (1,)), Action("raise", (4,))]).error.value == 6


def test_solve_finds_plans_of_any_length(build, courier):
    robot = Library(build("tests/hosts/kinds.golog", "--proc", "march(3000)")).start()
    assert robot.solve() == [Action("tick")] * 3000
    assert robot.solve(shortest=True) == [Action("leap", (3000,))]
    with pytest.raises(NoRoom):
        robot.solve(memory_bytes=4096)
    assert courier.start().solve() is None


def test_a_snapshot_restores_only_whole_and_into_its_own_program(courier, kinds):
    robot, heir = ordered(courier), courier.start()
    robot.step()
    snapshot = robot.save()
    with pytest.raises(CorruptSnapshot):
        heir.restore(snapshot[:-1])
    with pytest.raises(ForeignSnapshot):
        kinds.start().restore(snapshot)
    heir.restore(bytearray(snapshot))
    assert actions(until_idle(heir)) == ROUTE[1:]


def test_threads_may_share_a_controller(build):
    robot = Library(build("tests/hosts/kinds.golog", "--proc", "march(20000)")).start()
    with ThreadPoolExecutor(4) as pool:
        traces = list(pool.map(until_idle, [robot] * 4))
    assert sum(map(len, traces)) == robot.read("count") == 20000
