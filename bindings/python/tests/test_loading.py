import subprocess
import sys

import pytest

from gologc import Action, Library, LoadError


def test_the_example_prints_the_expected_trace(build, project):
    command = [sys.executable, project / "examples/python/main.py", build("examples/courier.golog")]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout == (project / "tests/fixtures/courier.out").read_text()
    assert int(result.stderr.split()[0]) > 0


def test_a_library_describes_its_program(courier, kinds):
    assert list(courier.events) == ["order", "lock"]
    assert list(courier.actions) == ["go", "deliver", "check_battery", "charge"]
    assert [sensed.name for sensed in courier.actions["check_battery"].senses] == ["battery"]
    assert "share" in kinds.defines
    assert "share" not in kinds.fluents
    assert kinds.types["Ends"].values == ("blue", "red")
    assert kinds.types["Level"].values == range(1, 6)


def test_the_name_is_found_in_a_renamed_file(build, tmp_path, monkeypatch):
    build("examples/elevator.golog", "--name", "lift").rename(tmp_path / "other.bin")
    monkeypatch.chdir(tmp_path)
    assert Library("other.bin").name == "lift"


def test_a_rebuilt_library_is_loaded_anew(build, tmp_path):
    path = tmp_path / "robot.so"
    old = Library(build("examples/elevator.golog", output=path))
    new = Library(build("examples/elevator.golog", "--proc", "go(6)", output=path))
    assert (old.start().step(), new.start().step()) == (Action("down", (3,)), Action("up", (6,)))


def test_one_of_several_controllers_is_chosen_by_name(build, tmp_path):
    parts = [
        build(f"examples/{name}.golog", output=tmp_path / f"{name}.o") for name in ("elevator", "courier")
    ]
    subprocess.run(["cc", "-shared", *parts, "-o", tmp_path / "both.so"], check=True)
    assert Library(tmp_path / "both.so", "courier").start().read("at") == "dock"
    for name in (None, "absent"):
        with pytest.raises(LoadError, match="elevator"):
            Library(tmp_path / "both.so", name)


def test_other_files_are_refused(build, project, tmp_path):
    later = build("examples/elevator.golog").read_bytes().replace(b'"interface":1', b'"interface":2')
    (tmp_path / "later.so").write_bytes(later)
    for path, message in [
        (tmp_path / "absent.so", "cannot load"),
        (project / "examples/elevator.golog", "holds no controller"),
        (build("examples/elevator.golog", output=tmp_path / "static.a"), "cannot load"),
        (tmp_path / "later.so", "interface 2"),
    ]:
        with pytest.raises(LoadError, match=message):
            Library(path)


def test_awkward_names_are_used_as_they_are(build):
    robot = Library(build("tests/hosts/awkward.golog")).start()
    robot.post('say "*/"', "größe")
    assert robot.read("温度") == "größe"
    assert robot.step() == Action("struct", (1, "NULL"))
