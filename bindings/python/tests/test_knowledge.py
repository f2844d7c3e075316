import pytest

from gologc import (
    Action,
    BadArgument,
    Library,
    Status,
    Surprise,
    TooManyClauses,
    TooManyObjects,
    Unknown,
    Unweighted,
)

VAULT = "tests/hosts/vault.golog"
LAMPS = "tests/hosts/lamps.golog"


@pytest.fixture(scope="module")
def vault(build):
    return Library(build(VAULT))


def test_a_library_tells_which_values_may_be_unknown(vault):
    values = {**vault.fluents, **vault.defines}
    unknown = {name for name, signature in values.items() if signature.unknown}
    assert unknown == {"exit", "code", "lit", "fragile", "padded", "next_code"}
    assert vault.types["Crate"].values[:3] == ("sample", "Crate#1", "Crate#2")


def test_a_value_is_none_until_it_is_known(vault):
    robot = vault.start()
    names = ("exit", "next_code", "knows_exit")
    assert [robot.read(name) for name in names] == [None, None, False]
    with pytest.raises(Unknown, match="`code`"):
        robot.belief("code")
    assert robot.step() == Action("look")
    robot.answer("left")
    assert [robot.read(name) for name in names] == ["left", 2, True]
    assert robot.project([Action("reset", (3,))]).state.read("code") == 3


def test_a_surprise_leaves_the_answer_due(build):
    robot = Library(build(VAULT, "--proc", "hasty")).start()
    assert robot.step() == Action("read_code")
    before = robot.save()
    with pytest.raises(Surprise):
        robot.answer(2)
    assert robot.save() == before
    robot.answer(3)
    assert robot.read("exit") == "right"


@pytest.mark.parametrize("budget", [1, None])
@pytest.mark.parametrize(("door", "code"), [("left", 1), ("right", 1), ("right", 3)])
def test_a_search_does_the_branch_of_its_plan_that_is_sensed(vault, door, code, budget):
    robot, done = vault.start(), []
    node = robot.plan()
    while (step := robot.step(budget)) is not Status.FINISHED:
        if step is Status.THINKING:
            continue
        assert step == node.action
        done.append(str(step))
        if step.senses:
            robot.answer(answer := door if step.name == "look" else code)
            node = node.after(answer)
        else:
            node = node.next
    assert done[-2:] == [f"dial({code})", f"open({door})"]


def test_a_policy_cannot_weigh_unknown_answers(build):
    with pytest.raises(Unweighted):
        Library(build(VAULT, "--proc", "escape")).start().policy(4)


def test_unnamed_objects_are_arguments_up_to_the_limit(build):
    robot = Library(build(VAULT, "--proc", "packing", "--max-objects", "2")).start()
    robot.post("deliver", "Crate#1")
    action = robot.step()
    assert (action, str(action)) == (Action("inspect", ("Crate#2",)), "inspect(Crate#2)")
    robot.answer(False)
    crates = ("sample", "Crate#1", "Crate#2")
    assert [robot.read("padded", crate) for crate in crates] == [False, True, None]
    before = robot.save()
    with pytest.raises(TooManyObjects, match="--max-objects"):
        robot.post("deliver", "Crate#3")
    with pytest.raises(BadArgument):
        robot.post("deliver", "Crate#1000")
    assert (robot.save(), robot.step()) == (before, Action("pack", ("Crate#2",)))


def test_a_full_clause_store_names_its_flag(build):
    robot = Library(build(LAMPS, "--max-clauses", "14")).start()
    before = robot.save()
    with pytest.raises(TooManyClauses, match="--max-clauses"):
        robot.post("tangle")
    assert (robot.save(), robot.step()) == (before, Action("wire", (1,)))


def test_splits_show_more(build):
    assert [Library(build(LAMPS, "--splits", depth)).start().read("rings") for depth in "01"] == [None, True]
