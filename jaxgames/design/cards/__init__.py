"""The card family: its files, its metrics, and the search that designs its games."""

from pathlib import Path

from jaxgames.agents.replay import play_one as play_one
from jaxgames.agents.simple import random_agent as random_agent
from jaxgames.design.cards import scoring
from jaxgames.design.cards.elites import CardElites
from jaxgames.design.cards.search import CardSearch
from jaxgames.design.family import Family, FileKind, played_by
from jaxgames.envs import cards
from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.game import CardGame as CardGame
from jaxgames.envs.cards.game import read_cards_file
from jaxgames.envs.contract import State as State

FAMILY = Family(
    builtins=Path(cards.__file__).with_name("builtin"),
    files=(FileKind("a card game", (".cards",), syntax.looks_like, read_cards_file),),
    metrics=scoring.MEANINGS,
    on_request=scoring.ON_REQUEST,
    score=scoring.score,
    demonstrate=played_by("Random players, with their hands open"),
    for_reading=scoring.with_idle_rules,
    search=CardSearch,
    elites=CardElites,
)
