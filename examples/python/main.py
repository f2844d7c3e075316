"""Drives the courier. In this folder:

pip install ../../bindings/python
gologc build ../courier.golog -o courier.so
python main.py courier.so
"""

import sys

from gologc import Action, Library, Status

# The work that a search may do in one tick of the control loop.
BUDGET = 16


def main(path: str) -> None:
    courier = Library(path)
    robot = courier.start()
    thinking_ticks = 0
    robot.post("order", "office")
    while (step := robot.step(BUDGET)) not in (Status.BLOCKED, Status.FINISHED):
        if step is Status.THINKING:
            thinking_ticks += 1
            continue
        print(step)
        match step:
            # The plan leads through the lab, so this makes the robot plan again.
            case Action("go", ("hall",)) if not robot.read("locked", "lab"):
                robot.post("lock", "lab")
                print("-- the lab is locked")
            # A new instance takes over in the middle of the plan, as after a power cut.
            case Action("go", ("annex",)) if robot.read("wanted", "office"):
                snapshot = robot.save()
                robot = courier.start()
                robot.restore(snapshot)
                print("-- restored from a snapshot")
            case Action("check_battery"):
                robot.answer(12.5)
    print(f"idle at {robot.read('at')}, {robot.read('delivered')} delivered")
    print(f"{thinking_ticks} ticks spent thinking", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python main.py courier.so")
    main(sys.argv[1])
