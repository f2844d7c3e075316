"""Runs the letter controller against a simulated robot. In this folder:

pip install ../../bindings/python
gologc build letters.golog -D SCENARIO=3 -o letters.so
python letters.py letters.so --seed 1
"""

import argparse
import random
from collections.abc import Iterator, Mapping

from gologc import Action, Controller, Library, Status

# The place of each door along the hallway, in metres.
DOORS = {"r6212": 0, "r6204": 2, "r6213": 6, "r6205": 9, "r6213a": 11, "r6214": 17}
DOOR_TO_DESK = 3
COLOURS = ["red", "yellow", "green", "blue"]


class Robot:
    """Does one job at a time. `envelopes` fixes colours that are otherwise left to the dice."""

    def __init__(self, seed: int, envelopes: Mapping[str, str] | None = None) -> None:
        self.dice = random.Random(seed)
        self.envelopes = envelopes or {}
        self.now = 0.0
        self.room = "r6204"
        self.tray: dict[str, str] = {}
        #: When the job ends, and the event that reports it.
        self.pending: tuple[float, Action] | None = None

    def obey(self, action: Action) -> None:
        match action:
            case Action("drive", (str(room),)):
                metres = abs(DOORS[room] - DOORS[self.room]) + 2 * DOOR_TO_DESK
                self.room = room
                self.pending = (self.now + metres / self.dice.uniform(0.25, 0.35), Action("arrived"))
            case Action("ask_for", (str(letter), str(colour))):
                if colour not in COLOURS:
                    colour = self.envelopes.get(letter) or self.dice.choice(COLOURS)
                self.tray[letter] = colour
                self.pending = (self.now + self.dice.uniform(2, 8), Action("loaded", (colour,)))
            case Action("offer", (str(letter), _)):
                is_ambiguous = self.tray.pop(letter) in self.tray.values()
                rummaging = self.dice.choice([0, 60]) if is_ambiguous else 0
                self.pending = (self.now + rummaging + self.dice.uniform(2, 8), Action("taken"))


def run(controller: Controller, robot: Robot) -> Iterator[Action]:
    """Yields each action and event at the moment when it happens."""
    while (step := controller.step()) is not Status.FINISHED:
        if isinstance(step, Action):
            yield step
            robot.obey(step)
            continue
        if robot.pending is None:
            raise RuntimeError("the controller waits for a robot that has no job")
        (end, event), wake = robot.pending, controller.next_wake()
        robot.now = end if wake is None else min(wake, end)
        controller.set_time(robot.now)
        if robot.now == end:
            robot.pending = None
            controller.post(event.name, *event.arguments)
            yield event


def main() -> None:
    parser = argparse.ArgumentParser(description="Runs the letter controller against a simulated robot.")
    parser.add_argument("library")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    robot = Robot(options.seed)
    for action in run(Library(options.library).start(), robot):
        print(f"{robot.now:6.1f} s  {action}")


if __name__ == "__main__":
    main()
