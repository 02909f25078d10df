import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

import guided_ms
from guided_ms._cli import main

SAMPLES = Path(__file__).parent / "samples"
EXAMPLES = Path(__file__).parents[2] / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words, status=2):
        """Assert that the command printed one line of error, with these words in it."""
        assert (self.status, self.out) == (status, "")
        assert self.err.startswith("error: ") and self.err.count("\n") == 1
        for word in words:
            assert word in self.err


@pytest.fixture(scope="session")
def compiled():
    guided_ms.Solver().warmup()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, compiled):
    """Each test runs in a folder of its own, with the samples and examples/small.vrp in it."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(EXAMPLES / "small.vrp", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def run(line, entry=main):
        capsys.readouterr()
        status = entry(line.split() if isinstance(line, str) else line)
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def no_search(monkeypatch):
    """Fail the test if the search starts."""
    monkeypatch.setattr(guided_ms.Solver, "solve", lambda *_: pytest.fail("the search started"))


@pytest.fixture
def start():
    """Start a command line as a process, which does not outlive the test."""
    processes = []
    source = str(Path(guided_ms.__file__).parents[1])

    def start(line, module="guided_ms", env=None, **options):
        environment = os.environ if env is None else env
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", module, *line.split()]
        process = subprocess.Popen(
            command, env={**environment, "PYTHONPATH": source}, **pipes | options
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def wait_for_file():
    def wait(name, process):
        while not Path(name).exists():
            assert process.poll() is None, process.communicate()
            time.sleep(0.02)

    return wait
