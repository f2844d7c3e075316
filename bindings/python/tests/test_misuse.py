"""Whatever a host calls, it gets a result or one of the package's exceptions."""

import contextlib
import math
import random

import pytest

from gologc import Action, BadArgument, Fault, GologError, Library

ODD = [-1, 0, 1, 2, 2**63, 0.5, math.nan, math.inf, True, "", "absent\0"]
SIZES = [-8, 0, 100, 700, 2000, 5e4, 1 << 16, 1 << 18, 1 << 18, 2**70]


def calls(robot, states, choose):
    """One of each call, with arguments that often fit."""
    library = robot.library

    def values(parameters):
        return [choose(choose([each.type.values or ODD] * 3 + [ODD])) for each in parameters]

    def call_of(*tables):
        signature = choose([each for table in tables for each in table.values()])
        return signature.name, *values(signature.parameters)

    def action():
        name, *arguments = call_of(library.actions, library.events)
        return Action(name, tuple(arguments))

    def quantity():
        return call_of(library.fluents, library.defines)

    return [
        lambda: robot.step(choose([None, None, *ODD])),
        lambda: robot.answer(*values(library.actions[robot.awaited.name].senses if robot.awaited else ())),
        lambda: robot.outcome(*call_of(library.actions)),
        lambda: robot.post(*call_of(library.events)),
        lambda: robot.set_time(choose([*ODD, 30.0])),
        lambda: robot.seed(choose(ODD)),
        robot.next_wake,
        lambda: choose(states).read(*quantity()),
        lambda: choose(states).belief(*quantity()),
        lambda: states.append(choose(states).project([action(), action()][: choose([0, 1, 2])]).state),
        lambda: robot.solve(shortest=True, memory_bytes=choose(SIZES)),
        lambda: robot.expect(*quantity(), until=choose(ODD), memory_bytes=choose(SIZES)),
        lambda: robot.policy(choose(ODD), memory_bytes=choose(SIZES)),
        lambda: robot.plan(memory_bytes=choose(SIZES)),
        lambda: robot.synthesize(*quantity(), probability=choose(ODD), horizon=3, memory_bytes=choose(SIZES)),
        lambda: robot.restore(robot.save()[: choose([None, 0, 90, -1])]),
    ]


@pytest.mark.parametrize(
    ("program", "entry"),
    [("restless", "main"), ("oven", "main"), ("porter", "forever"), ("vault", "forever")],
)
def test_random_calls_raise_only_the_packages_exceptions(build, program, entry):
    library, choose = Library(build(f"tests/hosts/{program}.golog", "--proc", entry)), random.Random(1).choice
    actions = 0
    for size in SIZES * 3:
        with contextlib.suppress(GologError):
            robot = library.start(size)
            possible = calls(robot, [robot], choose)
            for _ in range(400):
                with contextlib.suppress(GologError):
                    actions += isinstance(choose(possible)(), Action)
    assert actions > 5


def test_sizes_and_budgets_are_whole_numbers(courier):
    for call in (lambda: courier.start(1e6), lambda: courier.start().step(1.5)):
        with pytest.raises(BadArgument):
            call()


def test_a_fault_in_the_first_belief_names_its_place(build, tmp_path):
    source = tmp_path / "doomed.golog"
    source.write_text(
        "hidden fluent n: int; proc main { }\naction split { n := div(1, n); } process early { split; }"
    )
    with pytest.raises(Fault, match=r"doomed\.golog:2:.*zero"):
        Library(build(source)).start()


def test_the_clock_and_the_rates_give_way_to_the_programs_names(build, tmp_path):
    source = tmp_path / "clash.golog"
    source.write_text("continuous x; fluent rate_of_x: int = 7; define now = 8; proc main { wait 1; }")
    robot = Library(build(source)).start()
    robot.set_time(2.5)
    assert [robot.read(name) for name in ("rate_of_x", "now", "rate_of_x_2", "now_2")] == [7, 8, 0.0, 2.5]
