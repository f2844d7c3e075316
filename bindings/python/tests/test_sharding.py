import json
import subprocess
import sys
from dataclasses import asdict
from functools import partial

import pytest
from conftest import GOLOGC
from distributed import Client, LocalCluster

from gologc import BadArgument
from gologc.sharding import ShardFailed, estimate

# Terms of very different sizes, whose rounded sum would depend on the order. Some runs block.
WALK = """
const STEPS = 9;
fluent x: real;
fluent steps: int;
action move(by: real) { x := x * 1.1 + by; steps := steps + 1; reward by / 3; }
proc main {
    while steps < STEPS {
        chance {
            0.05 => { move(1e9); }
            0.05 => { move(-1e9); }
            0.02 => { test false; }
            else => { move(0.1); }
        }
    }
}
"""
QUERIES = ["x", "-x / 7", "x > 1", "utility"]


@pytest.fixture(scope="module")
def spread():
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield partial(estimate, client, executable=str(GOLOGC))


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file, and gives a relative path to it that means nothing in a worker's folder."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return write


def alone(program, queries, samples, flags=()):
    command = [GOLOGC, "project", program, "--json", f"--samples={samples}", *flags]
    run = subprocess.run(command + [f"--query={query}" for query in queries], capture_output=True, timeout=60)
    fields = json.loads(run.stdout)
    fields.pop("totals", None)
    return fields


@pytest.mark.parametrize(("samples", "shards"), [(5003, None), (5003, 1), (5003, 7), (3, 10), (1, None)])
def test_the_result_is_that_of_one_process(spread, write, samples, shards):
    program, flags = write("walk.golog", WALK), ["--seed", "7", "-D", "STEPS=12"]
    result = spread(program, QUERIES, samples, flags=flags, shards=shards)
    assert asdict(result) == alone(program, QUERIES, samples, flags)
    assert samples < 100 or 0 < result.finished < 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_include_is_found_in_any_encoding(spread, write, tmp_path, encoding):
    write("pas à pas.golog", WALK)
    (tmp_path / "main.golog").write_bytes('// é\rinclude "pas à pas.golog";'.encode(encoding))
    assert asdict(spread("main.golog", ["x"], 100)) == alone("main.golog", ["x"], 100)


def test_included_files_travel_with_the_program(spread, write, tmp_path):
    write("shared/walk.golog", f'include "../robot/main.golog"; {WALK}')
    write('shared/a "b".golog', 'include "walk.golog"; define far = x > 5;')
    program = write(
        "robot/main.golog",
        f"""// include "no.golog";
        /* include "no.golog"; */ fluent `include "no.golog"`;
        const NOTE = "include \\"no.golog\\"";
        include /* "no.golog" */ // "no.golog"
            "../shared/a \\"b\\".golog";
        include "{tmp_path}/shared/walk.golog";""",
    )
    assert asdict(spread(program, ["far"], 100)) == alone(program, ["far"], 100)


def test_a_fault_is_the_one_that_one_process_meets(spread, write):
    write("parts/counter.golog", "fluent n: 0..1;\naction add(k: int) { n := n + k; }")
    program = write(
        "main.golog", 'include "parts/counter.golog"; proc main { chance { 0.01 => { add(2); } } }'
    )
    [fault] = alone(program, ["n"], 2000)["diagnostics"]
    with pytest.raises(ShardFailed, match=r"^samples \d+ to \d+, on ") as failure:
        spread(program, ["n"], 2000, shards=20)
    assert str(failure.value).endswith(f"parts/counter.golog:2:{fault['column']}: {fault['message']}")


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("y", {}, "--query:1:1: .*`y`"),
        ("x", {"flags": ["--sead", "1"]}, "--sead"),
        ("x", {"executable": "/no/gologc"}, "cannot start /no/gologc"),
        ("x", {"executable": "false"}, "false ended with status 1"),
        ("x * 1e200", {}, "overflow in the standard error"),
    ],
)
def test_a_shard_that_fails_says_why(spread, write, query, options, message):
    with pytest.raises(ShardFailed, match=message):
        spread(write("walk.golog", WALK), [query], 100, shards=2, **options)


def test_bad_arguments_are_refused(spread, write):
    with pytest.raises(BadArgument, match=r"cannot read lost\.golog"):
        spread(write("main.golog", 'include "lost.golog";'), [], 10)
    for queries, samples, shards in [(["x"], 0, None), (["x"], 10, 0), ("x", 10, None)]:
        with pytest.raises(BadArgument):
            spread(write("walk.golog", WALK), queries, samples, shards=shards)


def test_the_example(project, write):
    program = write("walk.golog", WALK)
    command = [sys.executable, project / "examples/dask/spread.py", program, "--executable", GOLOGC]
    command += ["--query", "x", "--samples", "500", "--seed", "3"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert f"x = {alone(program, ['x'], 500, ['--seed', '3'])['values'][0]} ±" in printed
