import os
import subprocess
from pathlib import Path

import pytest

from gologc import Library

PROJECT = Path(__file__).resolve().parents[3]
GOLOGC = Path(os.environ.get("GOLOGC", PROJECT / "target/debug/gologc")).resolve()


@pytest.fixture(scope="session")
def project():
    return PROJECT


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Builds a program, given by its path in the project, and returns the library's path."""

    def build(source, *flags, output=None):
        output = output or tmp_path_factory.mktemp("built") / f"{Path(source).stem}.so"
        subprocess.run([GOLOGC, "build", PROJECT / source, "-o", output, *flags], check=True)
        return output

    return build


@pytest.fixture(scope="session")
def courier(build):
    return Library(build("examples/courier.golog"))


@pytest.fixture(scope="session")
def kinds(build):
    return Library(build("tests/hosts/kinds.golog"))
