"""The scripts of examples/ run, and show what they claim to."""

import re
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def example(capsys, monkeypatch):
    def run(name, *words):
        monkeypatch.setattr(sys, "argv", [name, *words])
        runpy.run_path(str(EXAMPLES / name))
        return capsys.readouterr().out

    return run


def numbers(text):
    return [float(number) for number in re.findall(r"\d\.\d\d", text.splitlines()[-1])]


@pytest.mark.slow
def test_million_genomes(example):
    assert min(numbers(example("million_genomes.py", "3000"))) > 0.7


def test_own_fitness(example):
    assert example("own_fitness.py").endswith(" 25 moves\n")


@pytest.mark.slow
def test_train_agent(example):
    before, after = numbers(example("train_agent.py"))
    assert after > before + 0.1


def test_fifth_family(example):
    rows = [numbers(line) for line in example("fifth_family.py").splitlines()]
    assert [skilled for _, skilled in rows] == [0] * 4
    assert rows[0][0] == pytest.approx(0.5, abs=0.15)  # the first player wins only by 1, 1, 1
