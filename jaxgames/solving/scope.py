"""Which games have exact values."""

from jaxgames.core.contract import Env
from jaxgames.text.errors import InputError


def is_solvable(env: Env) -> bool:
    return env.num_players == 2 and not env.has_secrets and env.num_actions < 2**16


def check_solvable(env: Env, name: str) -> None:
    if not is_solvable(env):
        found = "a game with chance or hidden cards" if env.has_secrets else "another kind of game"
        allowed = "games for two without chance, with under 65,536 actions"
        raise InputError(f"{name}: found {found}; allowed: {allowed}")
