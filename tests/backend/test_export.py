"""Every hot program lowers for CUDA and TPU, with no callback to the host and no float64."""

import subprocess
import sys
from pathlib import Path

import pytest

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("group", "programs"),
    [
        ("solver", "_Optimum _Trace _DeadEnds score"),
        pytest.param("board", "_Rollout _Rollout _Rollout score perft", marks=slow),
        pytest.param("chess", "_Rollout _Rollout _Rollout score perft", marks=slow),
        pytest.param("cards", "_Rollout _Rollout _Rollout _Rollout score", marks=slow),
        pytest.param("annealer", "_Anneal _Anneal", marks=slow),
        pytest.param("generator", "History fates Answerer", marks=slow),
        pytest.param("learners", "_Test _Generation _Matches", marks=slow),
    ],
)
def test_lowering(group, programs):
    script = Path(__file__).with_name("lower_for_accelerators.py")
    done = subprocess.run([sys.executable, script, group], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == programs.split()
