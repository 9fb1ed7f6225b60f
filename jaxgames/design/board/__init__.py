"""The board family: its files, its metrics, and the searches that design its games."""

from pathlib import Path

from jaxgames.agents.replay import play_one as play_one
from jaxgames.agents.simple import random_agent as random_agent
from jaxgames.design.board.elites import BoardElites
from jaxgames.design.board.islands import BoardSearch
from jaxgames.design.board.scoring import METRICS
from jaxgames.design.board.scoring import score_rules as score_rules
from jaxgames.design.family import Family, FileKind, played_by
from jaxgames.envs import board
from jaxgames.envs.board import genome_table, rules_file
from jaxgames.envs.board.game import BoardGame as BoardGame
from jaxgames.envs.board.game import read_genome_table, read_rules_file
from jaxgames.envs.contract import State as State
from jaxgames.metrics import design
from jaxgames.metrics.measure import meanings

FAMILY = Family(
    builtins=Path(board.__file__).with_name("builtin"),
    files=(
        FileKind("a rules file", (".toml",), rules_file.looks_like, read_rules_file),
        FileKind("a genome table", (".csv", ".tsv"), genome_table.looks_like, read_genome_table),
    ),
    metrics=meanings(METRICS),
    on_request=design.ON_REQUEST,
    score=lambda games, trial: trial.measure_games(games, METRICS),
    demonstrate=played_by("Two random players"),
    search=BoardSearch,
    elites=BoardElites,
    has_perft=True,
)
