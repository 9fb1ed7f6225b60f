"""Which games have exact values."""

from jaxgames.core.contract import Env
from jaxgames.text.errors import InputError


def check_solvable(env: Env, name: str) -> None:
    if env.num_players != 2 or env.has_secrets or env.num_actions >= 2**16:
        found = "a game with chance or hidden cards" if env.has_secrets else "another kind of game"
        allowed = "games for two without chance, with under 65,536 actions"
        raise InputError(f"{name}: found {found}; allowed: {allowed}")
