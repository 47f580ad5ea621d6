import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import bogeo

os.environ.setdefault("BOGEO_PROGRAM", str(Path(bogeo.__file__).parent / "bin" / "bogeo"))

# It runs only when it is named, as by `make test-torch`, and then it fails without PyTorch.
collect_ignore = ["test_torch.py"]


@pytest.fixture
def run_python():
    """Runs a script in a new interpreter, and returns what it printed."""

    def run(script, **variables):
        done = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(script)],
            env={**os.environ, **variables},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run
