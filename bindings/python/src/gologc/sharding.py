"""Spreads `gologc project --samples` over Dask workers, with the result of one process."""

from __future__ import annotations

import json
import math
import os
import re
import socket
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import BadArgument, GologError

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["Estimate", "ShardFailed", "estimate"]

_File = str | os.PathLike[str]

# More shards than threads, so that fast workers take over from slow ones.
_SHARDS_A_THREAD = 4

_COMMENT = r"//[^\n]*(?![^\n])|/\*(?:[^*]|\*(?!/))*\*/"
_TEXT = r'"(?:[^"\\]|\\.)*"'
# Comments, texts and quoted names are matched too, so that an `include` within them is passed over.
_INCLUDE = re.compile(rf"(\binclude(?:\s|{_COMMENT})*)({_TEXT})|{_COMMENT}|{_TEXT}|`[^`]*`")


class ShardFailed(GologError):
    """`gologc` could not start on a worker, refused the program, or met a fault."""


@dataclass(frozen=True)
class Estimate:
    """The fields of the same names in `gologc project --samples --json`."""

    finished: float
    finished_error: float
    values: list[float]
    errors: list[float]
    samples: int


def _decode(content: bytes) -> str:
    """As `gologc` reads a file, so that an `include` is found in any encoding."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", errors="replace").encode()
    elif 0 in content[:2]:
        content = content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace").encode()

    def line(raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            return raw.decode("cp1252", errors="replace")

    return "\n".join(map(line, content.splitlines()))


class _Bundle:
    """A program's files under names in one folder, as an `include` may lead anywhere."""

    def __init__(self, files: Sequence[_File]) -> None:
        self.texts: dict[str, str] = {}
        self.origins: dict[str, str] = {}
        self._names: dict[Path, str] = {}
        self.roots = [self._add(Path(file)) for file in files]

    def _add(self, path: Path) -> str:
        if known := self._names.get(path.resolve()):
            return known
        name = self._names[path.resolve()] = f"file{len(self._names)}{path.suffix}"
        self.origins[name] = str(path)

        def redirect(match: re.Match[str]) -> str:
            if match[2] is None:
                return match[0]
            # The language's escapes are among those of JSON.
            return match[1] + json.dumps(self._add(path.parent / json.loads(match[2], strict=False)))

        try:
            text = _decode(path.read_bytes())
            self.texts[name] = text if path.suffix == ".pl" else _INCLUDE.sub(redirect, text)
        except (OSError, json.JSONDecodeError) as error:
            raise BadArgument(f"cannot read {path}: {error}") from error
        return name

    def explain(self, diagnostic: dict[str, Any]) -> str:
        if "file" not in diagnostic:
            return str(diagnostic["message"])
        file = self.origins.get(diagnostic["file"], diagnostic["file"])
        place = f"{file}:{diagnostic['line']}:{diagnostic['column']}: " if file else ""
        return f"{place}{diagnostic['message']}"


def _sample(bundle: _Bundle, executable: str, flags: list[str], indices: range) -> dict[str, Any]:
    """Runs on a worker, and gives the shard's `totals`."""

    def failure(reason: str) -> ShardFailed:
        return ShardFailed(f"samples {indices[0]} to {indices[-1]}, on {socket.gethostname()}: {reason}")

    # Dask runs a task on each of a worker's threads.
    shard = [f"--first-sample={indices.start}", f"--samples={len(indices)}", "--threads=1"]
    with tempfile.TemporaryDirectory() as folder:
        for name, text in bundle.texts.items():
            Path(folder, name).write_bytes(text.encode())
        # The command runs in another folder.
        program = os.path.abspath(executable) if os.sep in executable else executable
        command = [program, "project", *bundle.roots, "--json", *shard, *flags]
        try:
            run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
        except OSError as error:
            raise failure(f"cannot start {executable}: {error.strerror}") from error
    try:
        fields = json.loads(run.stdout)
    except ValueError:
        reason = f"{executable} ended with status {run.returncode}\n{run.stderr.decode(errors='replace')}"
        raise failure(reason.strip()) from None
    if run.returncode != 0:
        errors = [found for found in fields["diagnostics"] if found["severity"] != "warning"]
        raise failure("\n".join(map(bundle.explain, errors)))
    totals: dict[str, Any] = fields["totals"]
    return totals


def _mean_and_error(total: float, squares: float, count: float) -> tuple[float, float]:
    """The same operations as in `gologc`, in the same order, so that they round alike."""
    return total / count, math.sqrt(max(squares - total * total / count, 0.0) / max(count - 1.0, 1.0) / count)


def _combine(shards: list[dict[str, Any]], samples: int) -> Estimate:
    def exact(field: str, query: int) -> float:
        return math.fsum(part for shard in shards for part in shard[field][query])

    count, ended = float(samples), float(sum(shard["finished"] for shard in shards))
    queries = range(len(shards[0]["sums"]))
    means = [_mean_and_error(exact("sums", query), exact("squares", query), count) for query in queries]
    finished, finished_error = _mean_and_error(ended, ended, count)
    return Estimate(
        finished, finished_error, [mean for mean, _ in means], [error for _, error in means], samples
    )


def estimate(
    client: Client,
    program: _File | Sequence[_File],
    queries: Sequence[str],
    samples: int,
    *,
    flags: Sequence[str] = (),
    shards: int | None = None,
    executable: str = "gologc",
) -> Estimate:
    """Estimates the mean of each query from so many random runs.

    `program` is a file here, or the files of a Prolog program. `flags` are more arguments for
    `gologc project`, such as `["--seed", "7"]`. `executable` is the compiler on the workers.
    """
    if samples < 1 or (shards is not None and shards < 1):
        raise BadArgument("there must be at least one sample and one shard")
    if isinstance(queries, str) or isinstance(flags, str):
        raise BadArgument("queries and flags are lists of texts")
    bundle = _Bundle([program] if isinstance(program, str | os.PathLike) else program)
    arguments = [*flags, *(f"--query={query}" for query in queries)]
    dask: Any = client  # Its methods have no annotations.
    shards = min(samples, shards or _SHARDS_A_THREAD * max(1, sum(dask.nthreads().values())))
    bounds = [samples * shard // shards for shard in range(shards + 1)]
    # As the result of a task, the program goes to each worker once, and again if that worker is lost.
    shared = dask.submit(lambda: bundle, pure=False)
    futures = [
        dask.submit(_sample, shared, executable, arguments, range(start, end), pure=False)
        for start, end in pairwise(bounds)
    ]
    try:
        # In order, so that the failure is the one that a single process would report.
        totals = [future.result() for future in futures]
    finally:
        dask.cancel(futures)
    return _combine(totals, samples)
