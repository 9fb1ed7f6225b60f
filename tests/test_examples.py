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
def test_train_agent(example, optimised):
    before, after = numbers(example("train_agent.py"))
    assert after > before + 0.1


@pytest.mark.slow
def test_own_metric(example):
    checkers, halim = numbers(example("own_metric.py"))
    assert 0.1 < checkers < 0.5 and 0 < halim < 1 and halim != checkers


@pytest.mark.slow
def test_evosax_strategy(example):
    before, after = numbers(example("evosax_strategy.py"))
    assert after > before + 0.2


@pytest.mark.slow
def test_score_checkpoints(example, optimised):
    first, *_, last = (
        float(line.split()[-3]) for line in example("score_checkpoints.py").splitlines()
    )
    assert last > first + 0.1
