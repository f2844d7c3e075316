"""The examples that run a controller against a simulated robot."""

import json
import subprocess
import sys

import letters
import mail
import pytest
from conftest import GOLOGC

from gologc import Library

MAIL = "examples/mail/mail.golog"
LETTERS = "examples/letters/letters.golog"
SEEDS = range(10)


def projected(source, *arguments):
    command = [GOLOGC, "project", source, "--json", *arguments]
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert result["finished"] == pytest.approx(1)
    return result["values"]


@pytest.fixture(scope="module")
def postman(build):
    return Library(build(MAIL))


@pytest.fixture(scope="module")
def scenarios(build):
    return {number: Library(build(LETTERS, "-D", f"SCENARIO={number}")) for number in (1, 2, 3)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("open_doors", [["a112"], ["a113"]])
def test_the_mail_round(postman, seed, open_doors):
    robot, served, recharges, checked = mail.Robot(seed, open_doors), [], 0, set()
    for action in mail.run(postman.start(), robot):
        assert robot.volts > 45
        match action.name, *action.arguments:
            case "check_door", room:
                x, y = robot.position
                assert max(abs(x - mail.DESKS[room][0]), abs(y)) <= 1 + 1e-6
                checked.add(room)
            case "hand_over", room:
                assert robot.position == mail.DESKS[room]
                served.append(room)
            case ("hand_over_urgent",):
                assert robot.position == mail.DESKS["a113"]
                served.append("a113")
            case ("break_off",):
                assert robot.volts == pytest.approx(46)
            case ("unplug",):
                assert (robot.position, robot.volts) == (mail.DESKS[mail.DOCK], pytest.approx(50))
                recharges += 1
    assert served == ["a113"] * ("a113" in open_doors) + ["a117", "a111", "a118", "a120"]
    assert (recharges, checked) == (1, set(mail.DESKS))


def test_the_mail_projection_foresees_the_simulation(project, postman):
    queries = ["--query", "urgent_delivered", "--query", "recharges", "--query", "now"]
    # The round passes a113 four times.
    assert projected(project / MAIL, *queries)[:2] == pytest.approx([1 - 0.5**4, 1])
    robot = mail.Robot(0, ["a113"])
    list(mail.run(postman.start(), robot))
    foreseen = projected(project / MAIL, "-D", "OPEN_CHANCE=1.0", *queries)
    assert foreseen == pytest.approx([1, 1, robot.now], rel=0.1)


@pytest.mark.parametrize(
    ("scenario", "envelopes", "route"),
    [
        (1, {"l1": "blue"}, "r6214 r6213a r6212 r6205"),
        # A short detour keeps two red envelopes apart, and a long one is not worth it.
        (1, {"l1": "red"}, "r6214 r6212 r6213a r6205"),
        (2, {"l1": "red"}, "r6214 r6213a r6212 r6204"),
        (3, {"l1": "red", "l4": "blue"}, "r6205 r6214 r6212 r6204 r6213a r6205 r6213 r6204"),
    ],
)
def test_the_letters_take_the_routes_of_the_thesis(scenarios, scenario, envelopes, route):
    actions = letters.run(scenarios[scenario].start(), letters.Robot(0, envelopes))
    assert [action.arguments[0] for action in actions if action.name == "drive"] == route.split()


@pytest.mark.parametrize("seed", SEEDS)
def test_every_letter_reaches_its_room(scenarios, seed):
    controller, robot, rooms = scenarios[3].start(), letters.Robot(seed), {}
    for action in letters.run(controller, robot):
        if action.name == "offer":
            letter, colour = action.arguments
            assert robot.tray[letter] == colour
            rooms[letter] = robot.room
    assert (rooms, robot.tray) == ({"l1": "r6212", "l2": "r6205", "l3": "r6204", "l4": "r6204"}, {})


def test_a_recipient_who_rummages_is_reminded_every_20_seconds(scenarios):
    patterns = set()
    for seed in SEEDS:
        robot, offered, reminders = letters.Robot(seed, {"l1": "red"}), 0, []
        for action in letters.run(scenarios[2].start(), robot):
            if action.name == "offer":
                offered = robot.now
            elif action.name == "remind":
                reminders.append(round(robot.now - offered, 6))
        patterns.add(tuple(reminders))
    assert patterns == {(), (20, 40, 60)}


def test_the_letter_projection(project):
    # 65 metres and four handovers, or 4 metres more if the first envelope is red.
    seconds = (65 + 4 / 4) / 0.3 + 4 * 5
    values = projected(project / LETTERS, "--query", "now", "--query", "utility", "--query", "mix_ups")
    assert values == pytest.approx([seconds, -seconds, 0])


@pytest.mark.parametrize(
    ("module", "source", "last"), [(mail, MAIL, "hand_over(a120)"), (letters, LETTERS, "taken")]
)
def test_the_scripts_repeat_themselves_for_a_seed(build, module, source, last):
    library = build(source)

    def output(seed):
        command = [sys.executable, module.__file__, library, "--seed", str(seed)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    assert output(1) == output(1) != output(2)
    assert output(1).endswith(f"{last}\n")
