import json
import math
import subprocess

import pytest
from conftest import GOLOGC

from gologc import (
    Action,
    BadArgument,
    GologError,
    Impossible,
    Library,
    Move,
    NoRoom,
    OutOfTurn,
    Status,
    UnknownName,
)

PORTER = "tests/hosts/porter.golog"
WARY = "tests/hosts/wary.golog"
SWINGS, HOLDS = Action("swings", ("back", 2.5)), Action("holds", ("back",))


@pytest.fixture(scope="module")
def porter(build):
    return Library(build(PORTER))


@pytest.fixture(scope="module")
def command_line(project):
    def run(command, source, *flags):
        line = [GOLOGC, command, project / source, "--json", *flags]
        return json.loads(subprocess.run(line, capture_output=True, check=False).stdout)

    return run


def test_a_library_describes_its_outcomes(porter):
    described = [porter.actions[name] for name in ("push", "unlock", "enter")]
    assert [each.outcomes for each in described] == [("swings", "holds"), ("turns", "sticks"), ()]
    assert [each.identifies for each in described] == [False, True, False]
    assert porter.decides


def test_the_host_names_an_outcome(porter):
    robot = porter.start()
    with pytest.raises(OutOfTurn):
        robot.outcome("holds", "front")
    robot.post("bar", "front")
    action = robot.step()
    assert (action, action.outcomes, robot.awaited) == (
        Action("push", ("front",)),
        ("swings", "holds"),
        action,
    )
    before = robot.save()
    for error, message, call in [
        (BadArgument, r"`holds\(back\)` is not an outcome of `push\(front\)`", ("holds", "back")),
        (BadArgument, "outside Door", ("holds", "side")),
        (BadArgument, "takes 1", ("holds",)),
        (UnknownName, "did you mean `holds`", ("hold", "front")),
        (Impossible, "precondition", ("swings", "front", 2.5)),
    ]:
        with pytest.raises(error, match=message):
            robot.outcome(*call)
    for early in (robot.step, robot.plan, lambda: robot.answer(True), lambda: robot.policy(2)):
        with pytest.raises(OutOfTurn):
            early()
    heir = porter.start()
    heir.restore(robot.save())
    assert heir.save() == before
    heir.outcome("holds", "front")
    assert (heir.awaited, heir.read("pushed", "front")) == (None, True)


def test_an_identified_outcome_asks_nothing_of_the_host(build):
    robot = Library(build(PORTER, "--proc", "unlock(back)")).start()
    actions = [robot.step() for _ in range(3)]
    assert [(str(each), each.outcomes) for each in actions] == [
        ("unlock(back)", ()),
        ("listen", ()),
        ("look", ()),
    ]
    with pytest.raises(OutOfTurn):
        robot.outcome("turns", "back")
    robot.answer(True)
    assert (robot.step(), robot.read("open", "back")) == (Status.FINISHED, True)


def test_a_policy_is_that_of_the_command_line(porter, command_line):
    policy, expected = porter.start().policy(4), command_line("policy", PORTER, "--horizon", "4")
    assert (policy.value, policy.success) == pytest.approx((expected["value"], expected["success"]))
    assert str(policy.root.action) == expected["first"]
    assert policy.states > 0


def test_a_policy_is_walked_by_its_outcomes(porter):
    root = porter.start().policy(2).root
    assert {branch.observed: branch.probability for branch in root.branches} == {SWINGS: 0.75, HOLDS: 0.25}
    assert (root.does, root.next, root.after(Action("holds", ("front",)))) == (Move.ACT, None, None)
    entering = root.after(SWINGS)
    assert (entering.action, entering.next.branches) == (Action("enter", ("back",)), [])
    assert entering.after() is entering.next
    assert {node.does for node in porter.start().policy(2, depth=1).root.walk()[1:]} == {Move.CUT}


def test_a_policy_over_beliefs_is_walked_by_its_answers(build):
    policy = Library(build(WARY)).start().policy(3)
    assert policy.value == pytest.approx(2.72)
    assert {branch.observed for branch in policy.root.branches} == {("left",), ("right",)}
    assert policy.root.after("left").after("left").action == Action("open", ("right",))
    assert policy.root.after("left").after("right").action == Action("listen")


def test_a_policy_shows_waits_chance_and_dead_ends(build):
    root = Library(build(WARY, "--proc", "moody")).start().policy(2).root
    assert (root.does, root.until, root.next.does) == (Move.WAIT, 2.5, Move.CHANCE)
    draws = {branch.probability: branch.next.does for branch in root.next.branches}
    assert draws == {0.25: Move.ACT, 0.75: Move.BLOCKED}


def test_an_impossible_outcome_leads_nowhere(build):
    robot = Library(build(PORTER, "--proc", "push(back)")).start()
    robot.post("bar", "back")
    policy = robot.policy(2)
    assert (policy.success, policy.root.after(SWINGS), policy.root.after(HOLDS).does) == (
        0.25,
        None,
        Move.FINISH,
    )
    assert robot.plan() is None


def test_the_edges_and_the_memory_grow_by_themselves(build):
    robot = Library(build("tests/conformance/decision/corridor.golog")).start()
    with pytest.raises(NoRoom):
        robot.policy(3000, memory_bytes=4 << 20)
    nodes = robot.policy(3000).root.walk()
    assert sum(len(node.branches) for node in nodes) > 1 << 14
    assert nodes[-1].does is Move.HORIZON


def test_a_synthesized_program_is_that_of_the_command_line(porter, command_line):
    expected = command_line("synthesize", PORTER, "--goal", "open(back)", "--probability", "0.8")
    found = porter.start().synthesize("open", "back", probability=0.8)
    assert (found.probability, found.length) == pytest.approx((expected["probability"], expected["length"]))
    assert found.program.does is Move.ACT
    missed = porter.start().synthesize("inside", probability=0.9, horizon=2)
    assert (missed.program, missed.probability) == (None, 0.75)


@pytest.mark.parametrize("flags", [(), ("--shortest",)])
def test_a_plan_has_the_branches_of_solve(porter, command_line, flags):
    def branches(node):
        return [
            [f"{node.action} = {branch.observed}" if branch.observed else str(node.action), *rest]
            for branch in node.branches
            for rest in branches(branch.next)
        ] or [[]]

    plan = porter.start().plan(shortest=bool(flags))
    assert sorted(branches(plan)) == sorted(command_line("solve", PORTER, *flags)["branches"])


def test_bad_requests_are_refused(porter):
    robot = porter.start()
    for request in [
        lambda: robot.policy(-1),
        lambda: robot.policy(2**64),
        lambda: robot.policy(2, depth=1.5),
        lambda: robot.synthesize("knocks", probability=0.5),
        lambda: robot.synthesize("open", probability=0.5),
        lambda: robot.synthesize("inside", probability=1.5),
        lambda: robot.synthesize("inside", probability=math.nan),
        lambda: robot.synthesize("inside", probability=0.5, horizon=-1),
    ]:
        with pytest.raises(BadArgument):
            request()
    with pytest.raises(NoRoom):
        robot.plan(memory_bytes=64)


def test_a_program_that_cannot_be_planned_says_why(porter, build):
    with pytest.raises(OutOfTurn, match="needs `plan`"):
        porter.start().solve()
    with pytest.raises(OutOfTurn, match="`chance` statements"):
        Library(build(WARY, "--proc", "moody")).start().plan()


def test_a_program_without_decisions_says_so(courier):
    assert not courier.decides
    with pytest.raises(GologError, match="`policy` needs a program with rewards"):
        courier.start().policy(3)


def test_a_library_from_before_these_calls_still_loads(build, tmp_path):
    # Such a library has neither these fields nor these exports. Names of the same length keep the file whole.
    image = build("tests/hosts/oven.golog").read_bytes()
    fields = [f'"{field}":' for field in ("decides", "max_observed", "outcomes", "identifies")]
    for name in fields + [f"oven_{call}\0" for call in ("outcome", "policy", "synthesize", "plan")]:
        assert name.encode() in image
        image = image.replace(name.encode(), name.upper().encode())
    (tmp_path / "older.so").write_bytes(image)
    older = Library(tmp_path / "older.so")
    assert (older.decides, older.start().step()) == (False, Action("switch_on"))
    with pytest.raises(GologError, match="built by a gologc that has this call"):
        older.start().plan()
