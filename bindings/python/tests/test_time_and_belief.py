import gc
import math

import pytest

from gologc import (
    Action,
    BadArgument,
    GologError,
    Library,
    LimitPassed,
    NoRoom,
    OutOfTurn,
    Status,
    Surprise,
    UnknownName,
)


@pytest.fixture(scope="module")
def oven(build):
    return Library(build("tests/hosts/oven.golog"))


def switched_on(oven, workspace_bytes=None):
    controller = oven.start(workspace_bytes)
    assert [controller.step(), controller.step()] == [Action("switch_on"), Status.BLOCKED]
    return controller


def test_the_host_sleeps_until_the_belief_changes(oven):
    controller, beliefs = switched_on(oven), {}
    while controller.step() is Status.BLOCKED:
        controller.set_time(wake := controller.next_wake())
        beliefs[wake] = controller.belief("hot")
    assert beliefs == pytest.approx({10: 0.75, 20: 1})
    with pytest.raises(OutOfTurn):
        controller.next_wake()


def test_a_program_without_time_never_wakes_and_has_no_expectations(courier):
    robot = courier.start()
    robot.set_time(5)
    assert (robot.step(), robot.next_wake(), courier.projects) == (Status.BLOCKED, None, False)
    with pytest.raises(GologError, match="needs a program with time"):
        robot.expect("delivered")


def test_what_is_hidden_has_only_a_belief(oven):
    controller = oven.start()
    assert (oven.defines["at_least"].hidden, oven.fluents["on"].hidden) == (True, False)
    assert [controller.belief("wear"), controller.belief("at_least", 2)] == pytest.approx([1.25, 0.25])
    assert controller.belief("on") == 0
    with pytest.raises(BadArgument, match="`hot` is hidden"):
        controller.read("hot")


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda controller: controller.post("ring"), Surprise),
        (lambda controller: controller.set_time(4), BadArgument),
        (lambda controller: controller.set_time(math.nan), BadArgument),
        (lambda controller: controller.set_time("noon"), BadArgument),
        (lambda controller: controller.seed(-1), BadArgument),
        (lambda controller: controller.seed(2**64), BadArgument),
        (lambda controller: controller.belief("model"), BadArgument),
        (lambda controller: controller.belief("at_least", 4), BadArgument),
        (lambda controller: controller.belief("cold"), UnknownName),
        (lambda controller: controller.expect("hot", until=math.inf), BadArgument),
        (lambda controller: controller.expect("hot", memory_bytes=8), NoRoom),
    ],
)
def test_a_refusal_changes_nothing(oven, call, error):
    controller = switched_on(oven)
    controller.set_time(5)
    before = controller.save()
    with pytest.raises(error):
        call(controller)
    assert controller.save() == before


def test_expectations(oven):
    controller = oven.start()
    whole = controller.expect("at_least", 2)
    assert (whole.finished, whole.mean, whole.utility, whole.remainder) == pytest.approx((1, 0.25, -1, 0))
    assert controller.expect("hot", until=12).mean == pytest.approx(0.75)


def test_the_seed_decides_the_draws(build):
    tosses = Library(build("tests/hosts/oven.golog", "--proc", "toss"))

    def draws(seed):
        controller = tosses.start()
        controller.seed(seed)
        return [controller.step() for _ in range(40)]

    assert draws(1) == draws(1) != draws(2**64 - 1)


def test_a_projected_belief_outlives_its_controller(oven):
    controller = switched_on(oven)
    controller.set_time(10)
    future = controller.project([Action("vent")]).state
    del controller
    gc.collect()
    assert future.belief("hot") == pytest.approx(0.375)


def test_a_projected_belief_expires(oven):
    controller = switched_on(oven, 64 << 10)
    future = controller.project([]).state
    for tick in range(1000):
        controller.set_time(tick / 1000)
    with pytest.raises(OutOfTurn, match="expired"):
        future.belief("hot")
    with pytest.raises(OutOfTurn, match="expired"):
        future.project([])


def test_a_process_that_never_waits_is_a_passed_limit(build, tmp_path):
    source = tmp_path / "spin.golog"
    source.write_text(
        "hidden fluent up; fluent on; action go { on; } action flip { up := not up; }"
        "process spin { test on; loop { flip; } } proc main { go; }"
    )
    with pytest.raises(LimitPassed):
        Library(build(source, "--max-silent", "100")).start().step()
