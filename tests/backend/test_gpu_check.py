"""The check of compiled programs reads them rightly, and can fail."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "experiments"))
from gpus import judging, programs, reading
from gpus.compiling import Compiled
from gpus.targets import GPUS

from jaxgames.core import registry
from jaxgames.jobs.learning.games import METHODS

PROGRAM = """
%squaring (a: s32[262144], table: s32[9,262144]) -> s32[262144] {
  %a = s32[262144]{0} parameter(0)
  %table = s32[9,262144]{1,0} parameter(1)
  %row = s32[1,262144]{1,0} slice(%table), slice={[0:1], [0:262144]}
  %flat = s32[262144]{0} bitcast(%row)
  %square = s32[262144]{0} multiply(%a, %a)
  ROOT %sum = s32[262144]{0} add(%square, %flat)
}
%step (both: (s32[262144], s32[9,262144])) -> (s32[262144], s32[9,262144]) {
  %both = (s32[262144]{0}, s32[9,262144]{1,0}) parameter(0)
  %a = s32[262144]{0} get-tuple-element(%both), index=0
  %table = s32[9,262144]{1,0} get-tuple-element(%both), index=1
  %kept = s32[262144]{0} copy(%a)
  %next = s32[262144]{0} fusion(%kept, %table), kind=kLoop, calls=%squaring
  ROOT %after = (s32[262144]{0}, s32[9,262144]{1,0}) tuple(%next, %table)
}
%test (both: (s32[262144], s32[9,262144])) -> pred[] {
  ROOT %yes = pred[] constant(true)
}
%round (both: (s32[262144], s32[9,262144])) -> (s32[262144], s32[9,262144]) {
  %both = (s32[262144]{0}, s32[9,262144]{1,0}) parameter(0)
  BRANCH
  ROOT %loop = (s32[262144]{0}, s32[9,262144]{1,0}) while(%both), condition=%test, body=%step, \
metadata={op_name="f/steps/while"}, backend_config={"known_trip_count":{"n":"TRIPS"}}
}
ENTRY %main (both: (s32[262144], s32[9,262144])) -> (s32[262144], s32[9,262144]) {
  %both = (s32[262144]{0}, s32[9,262144]{1,0}) parameter(0)
  ROOT %loop = (s32[262144]{0}, s32[9,262144]{1,0}) while(%both), condition=%test, body=%round
}
"""
BRANCH = "%which = pred[] conditional(%both), branch_computations={%test, %test}"


def compiled(trips=16, branch="", lanes=262_144, memory=10**9):
    text = PROGRAM.replace("TRIPS", str(trips)).replace("BRANCH", branch)
    return Compiled("toy", lanes, memory, reading.read(text), 0, set(), text)


def faults(program, *most):
    hot = programs.Hot("toy", print, most=programs.Most(*most or (2, 20, 2)))
    return list(judging.faults(hot, program, GPUS["H100"]))


def test_a_row_of_the_table():
    row = judging.row(programs.Hot("toy", print), compiled())
    assert row == ["toy", "262,144", "2", "16", "20", "2", "1,000"]
    assert faults(compiled()) == []


@pytest.mark.parametrize(
    ("program", "most", "fault"),
    [
        (compiled(), (1,), "2 launches"),
        (compiled(), (2, 19), "20 bytes"),
        (compiled(), (2, 20, 1), "2 operations"),
        (compiled(), (2, 20, 2, 1), "2 launches without floods"),
        (compiled(trips=15), (), "every 15 steps"),
        (compiled(branch=BRANCH), (), "branches"),
        (compiled(lanes=131_072), (2,), "131,072 lanes"),
        (compiled(memory=21 * 10**9), (), "quarter"),
    ],
)
def test_each_limit_can_fail(program, most, fault):
    (found,) = faults(program, *most)
    assert fault in found


def test_no_family_learner_or_other_program_can_be_left_out():
    names = [hot.name for hot in programs.hot_programs()]
    assert all(f"{family}: random" in names for family in registry.built_in)
    assert all(f"board: {method}" in names for method in (*METHODS, "screen", "generalist"))
    assert {"jobs/learning/space.py", "envs/maze/annealing.py"} <= set(programs.unlisted([]))
    reached = [sys.modules["jaxgames.jobs.learning.space"].__file__]
    assert "jobs/learning/space.py" not in programs.unlisted(reached)
