"""Finds a controller in a shared object, and declares its C functions."""

import ctypes
import mmap
import os
import re
import threading
from collections.abc import Sequence
from ctypes import c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from numbers import Integral
from pathlib import Path
from typing import Any

from ._errors import BadArgument, LoadError, NoRoom

INTERFACE = 1

_DESCRIPTION = re.compile(rb'\{"gologc_controller":"(\w+)","interface":(\d+),')

# The memory, the edges and the verdict.
_GRAPH = [c_void_p, c_size_t, c_void_p, c_size_t, c_void_p]

_PARAMETERS: dict[str, list[Any]] = {
    "init": [c_void_p, c_size_t, c_void_p, c_size_t],
    "step": [c_void_p, c_uint64, c_void_p],
    "awaited": [c_void_p, c_void_p],
    "answer": [c_void_p, c_void_p, c_size_t],
    "post": [c_void_p, c_uint32, c_void_p, c_size_t],
    "read": [c_void_p, c_uint32, c_void_p, c_size_t, c_void_p],
    "project": [c_void_p, c_void_p, c_size_t, c_void_p, c_size_t, c_void_p],
    "solve": [c_void_p, c_uint32, c_void_p, c_size_t, c_void_p, c_size_t, c_void_p],
    "move_time": [c_void_p, c_void_p],
    "next_wake": [c_void_p, c_void_p],
    "seed": [c_void_p, c_uint64],
    "belief": [c_void_p, c_uint32, c_void_p, c_size_t, c_void_p],
    "expect": [c_void_p, c_uint32, c_void_p, c_size_t, c_void_p, c_void_p, c_size_t, c_void_p],
    "outcome": [c_void_p, c_uint32, c_void_p, c_size_t],
    "policy": [c_void_p, c_uint64, c_uint64, *_GRAPH],
    "synthesize": [c_void_p, c_uint32, c_void_p, c_size_t, c_void_p, c_uint64, *_GRAPH],
    "plan": [c_void_p, c_uint32, *_GRAPH],
    "save": [c_void_p, c_void_p, c_size_t, c_void_p],
    "restore": [c_void_p, c_void_p, c_size_t],
    "last_fault": [c_void_p, c_void_p],
    "describe": [],
}

# Only a controller that projects or decides has these.
_OPTIONAL = ("expect", "outcome", "policy", "synthesize", "plan")

# The files that each path has named, by device and inode.
_versions: dict[Path, list[tuple[int, int]]] = {}
_loading = threading.Lock()


class FaultReport(ctypes.Structure):
    _fields_ = (
        ("message", c_char_p),
        ("file", c_char_p),
        ("line", c_uint32),
        ("column", c_uint32),
        ("value", c_int64),
    )


class Verdict(ctypes.Structure):
    _fields_ = (
        ("value", c_double),
        ("success", c_double),
        ("length", c_uint64),
        ("states", c_uint64),
        ("edges", c_uint64),
    )


def _open(path: Path) -> ctypes.CDLL:
    """The loader remembers a library by the spelling of its path, so a rebuilt one gets another."""
    with _loading:
        status, versions = path.stat(), _versions.setdefault(path, [])
        version = (status.st_dev, status.st_ino)
        index = versions.index(version) if version in versions else len(versions)
        library = ctypes.CDLL(f"{path.parent}/{'./' * index}{path.name}")
        versions[index : index + 1] = [version]
        return library


def load(path: str | os.PathLike[str], name: str | None) -> dict[str, Any]:
    """The controller's functions, by their names without the prefix."""
    try:
        file = Path(path).resolve()
        found = {match[1].decode(): int(match[2]) for match in _DESCRIPTION.finditer(file.read_bytes())}
        if not found:
            raise LoadError(f"{path} holds no controller; make one with `gologc build FILE -o NAME.so`")
        library = _open(file)
    except OSError as error:
        raise LoadError(f"cannot load {path}: {error}") from error
    # A text of the program may look like a description.
    names = [each for each in found if hasattr(library, f"{each}_describe")]
    if name is None and len(names) == 1:
        name = names[0]
    if name is None or name not in names:
        raise LoadError(f"{path} exports the controllers {names}; choose one with `name`")
    if found[name] != INTERFACE:
        raise LoadError(f"{path} has interface {found[name]}, and this package knows {INTERFACE}")
    exported = [suffix for suffix in _PARAMETERS if hasattr(library, f"{name}_{suffix}")]
    if missing := sorted(_PARAMETERS.keys() - {*_OPTIONAL, *exported}):
        raise LoadError(f"{path} lacks the functions {missing}; build it again with this version of gologc")
    functions = {suffix: library[f"{name}_{suffix}"] for suffix in exported}
    for suffix, function in functions.items():
        function.argtypes = _PARAMETERS[suffix]
        function.restype = c_char_p if suffix == "describe" else c_int32
    return functions


def words(values: Sequence[int]) -> "ctypes.Array[c_int64]":
    return (c_int64 * len(values))(*values)


def blank(count: int) -> "ctypes.Array[c_int64]":
    return (c_int64 * count)()


def reserve(size: int) -> "ctypes.Array[c_int64]":
    """So many bytes, which take memory only once they are touched."""
    if not isinstance(size, Integral):
        raise BadArgument(f"the size is {size!r}; give a whole number of bytes")
    if size < 8:
        return blank(0)
    try:
        return (c_int64 * (size // 8)).from_buffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE))
    except (OSError, OverflowError) as error:
        raise NoRoom(f"cannot reserve {size} bytes") from error
