"""Runs the mail controller against a simulated robot. In this folder:

pip install ../../bindings/python
gologc build mail.golog -o mail.so
python mail.py mail.so --seed 1 --open a113
"""

import argparse
import math
import random
from collections.abc import Collection, Iterator

from gologc import Action, Controller, Library, Status

Point = tuple[float, float]

DESKS: dict[str, Point] = {
    **{room: (6.0 * index, 4.0) for index, room in enumerate(["a114", "a113", "a112", "a111"])},
    **{room: (6.0 * index, -4.0) for index, room in enumerate(["a117", "a118", "a119", "a120"])},
}
DOCK = "a119"
# The robot covers more than the width of a door zone between reports, so the controller must extrapolate.
REPORT_PERIOD = 10.0


class Robot:
    """Drives along the middle of the hallway, at a speed and a drain that vary from report to report."""

    def __init__(self, seed: int, open_doors: Collection[str]) -> None:
        self.dice = random.Random(seed)
        self.open_doors = open_doors
        self.now = 0.0
        self.position = DESKS[DOCK]
        self.velocity = (0.0, 0.0)
        self.volts = 48.0
        self.slope = 0.0
        self.plugged = False
        self.waypoints: list[Point] = []
        self.next_report = 0.0

    def advance(self, time: float) -> None:
        elapsed, (x, y), (vx, vy) = time - self.now, self.position, self.velocity
        self.now, self.position = time, (x + vx * elapsed, y + vy * elapsed)
        self.volts += self.slope * elapsed

    def report(self, controller: Controller) -> None:
        was_driving = bool(self.waypoints)
        while self.waypoints and math.dist(self.position, self.waypoints[0]) < 1e-6:
            self.position = self.waypoints.pop(0)
        self._steer()
        controller.post("odometry", *self.position, *self.velocity)
        controller.post("voltage", self.volts, self.slope)
        if was_driving and not self.waypoints:
            controller.post("arrived")

    def _steer(self) -> None:
        self.velocity, self.slope, self.next_report = (0.0, 0.0), 0.0, math.inf
        if self.waypoints:
            (x, y), (to_x, to_y) = self.position, self.waypoints[0]
            duration = math.dist((x, y), (to_x, to_y)) / self.dice.uniform(0.25, 0.35)
            self.velocity = ((to_x - x) / duration, (to_y - y) / duration)
            self.slope = -self.dice.uniform(0.008, 0.012)
            self.next_report = self.now + min(duration, REPORT_PERIOD)
        elif self.plugged and self.position == DESKS[DOCK]:
            self.slope, self.next_report = self.dice.uniform(0.08, 0.12), self.now + REPORT_PERIOD

    def obey(self, action: Action, controller: Controller) -> None:
        match action:
            case Action("drive", (str(room),)):
                x, (door_x, _) = self.position[0], DESKS[room]
                self.waypoints = [DESKS[room]] if x == door_x else [(x, 0.0), (door_x, 0.0), DESKS[room]]
                self.next_report = self.now
            case Action("plug_in" | "unplug"):
                self.plugged, self.next_report = action.name == "plug_in", self.now
            case Action("check_door", (room,)):
                controller.answer(room in self.open_doors)


def run(controller: Controller, robot: Robot) -> Iterator[Action]:
    """Yields each action at the moment when the robot gets it."""
    while (step := controller.step()) is not Status.FINISHED:
        if isinstance(step, Action):
            yield step
            robot.obey(step, controller)
            continue
        wake = controller.next_wake()
        time = robot.next_report if wake is None else min(wake, robot.next_report)
        if time == math.inf:
            raise RuntimeError("the controller and the robot wait for each other")
        robot.advance(time)
        controller.set_time(time)
        if time == robot.next_report:
            robot.report(controller)


def main() -> None:
    parser = argparse.ArgumentParser(description="Runs the mail controller against a simulated robot.")
    parser.add_argument("library")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--open", nargs="*", default=[], choices=sorted(DESKS), help="the open doors")
    options = parser.parse_args()
    robot = Robot(options.seed, options.open)
    for action in run(Library(options.library).start(), robot):
        x, y = robot.position
        print(f"{robot.now:6.1f} s  ({x:4.1f}, {y:4.1f})  {robot.volts:.2f} V  {action}")


if __name__ == "__main__":
    main()
