"""What all learners share: pure functions of one learner, which `jax.vmap` makes many."""

import abc
import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.platforms import deferred
from jaxgames.backend.staging import stage
from jaxgames.backend.types import PyTree
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.match import shapes_for_agents
from jaxgames.nets import arena
from jaxgames.nets.value_agent import FEATURES, KINDS, ValueAgent, View
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, check_whole, shown

StateT = TypeVar("StateT")

ROWS_A_GAME = 16  # that an accelerator scores on a turn. About half of the games are to choose
TIE_BREAK = 1e-4  # as a temperature


@dataclasses.dataclass(frozen=True, eq=False)
class Learner(abc.ABC, Generic[StateT]):
    """One network's way of learning. Its methods are pure, for `jit`, `scan` and `vmap`.

    In every method `rules` is one rule set, or a batch that the learner's games go round, and `key`
    is a random key. A state has the network's `params` and the count of games `played`.

    Attributes:
      env: The environment of all its games.
      module: A Flax module with parameters alone. It takes views with a batch axis first, and
        gives each a score from -1 to 1.
      view: What that reads: "observation" for `Env.observe`, "rules" for `Env.observe_with_rules`,
        "features" for `Env.observe_features`, or in board games "types" for 64 signed types.
    """

    env: Env
    module: nn.Module
    view: str | View

    def __post_init__(self) -> None:
        for name, kind, allowed in ("env", Env, "an Env"), ("module", nn.Module, "a Flax module"):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name}: found {shown(getattr(self, name))}; allowed: {allowed}")
        if not isinstance(self.view, View):
            kinds = KINDS if hasattr(self.env, "signed_types") else KINDS[:-1]
            vars(self)["view"] = View(check_choice("view", self.view, kinds))

    @abc.abstractmethod
    def init(self, rules: Rules, key: Array) -> StateT:
        """The state of an untrained network."""

    @abc.abstractmethod
    def update(self, state: StateT, rules: Rules, key: Array) -> StateT:
        """The `state` after one more generation."""

    def agent(self, params: PyTree) -> ValueAgent:
        """The network of these `params` as an agent, and its `standing` as a searcher's evaluation.

        It is a pytree, so other parameters compile nothing.
        """
        assert isinstance(self.view, View)
        return ValueAgent(self.module, self.view, params)

    def test(
        self,
        params: PyTree,
        rules: Rules,
        key: Array,
        *,
        opponents: Sequence[Agent],
        playouts: int,
        temperature: float = TIE_BREAK,
    ) -> Array:
        """float32[opponents, playouts]: the payoffs of the network of these `params`.

        In playout k each of the `opponents` meets it in rule set `k % N`, where it takes the next
        seat each time round. All `playouts` step together. A `temperature` varies its play.
        """
        check_whole("playouts", playouts, 1, limits.LANES)
        check_whole("opponents", len(opponents), 1, limits.LANES // playouts)
        rules = self._batch(rules)
        shapes = shapes_for_agents(self.env, rules)
        staged = tuple(stage(agent, self.env, *shapes) for agent in opponents)
        return deferred(_test, (self, playouts, temperature), params, staged, rules, key)

    def _packing(self, games: int, *, on_cpu: bool) -> arena.Packing:
        """For so many games. A CPU takes fewer rows of a wide view, to keep them in its cache."""
        most = 512 if self.agent(None).view.kind == FEATURES else 128
        return arena.Packing(min(most, 8 * games) if on_cpu else ROWS_A_GAME * games, on_cpu)

    def _batch(self, rules: Rules) -> Rules:
        return jax.tree.map(jnp.asarray, as_batch(self.env, rules))

    def _first_params(self, rules: Rules, key: Array) -> Any:
        def first_view(rules: Rules) -> Array:
            state = self.env.deal(rules, jax.random.key(0))
            return self.agent(None).view.of(self.env, rules, state, state.current_player)[0]

        like = jax.eval_shape(first_view, take(self._batch(rules), 0))
        variables = self.module.init(key, jnp.zeros((1, *like.shape), like.dtype))
        if list(variables) != ["params"]:
            allowed = "`params` alone"
            raise InputError(f"module: found the variables {list(variables)}; allowed: {allowed}")
        return variables["params"]


@functools.partial(jax.jit, static_argnums=range(4))
def _test(
    on_cpu: bool,
    learner: Learner,
    playouts: int,
    temperature: float,
    params: PyTree,
    opponents: Sequence[Agent],
    rules: Rules,
    key: Array,
) -> Array:
    env, judge = learner.env, learner.agent(params)
    playout = np.tile(np.arange(playouts, dtype=np.int32), len(opponents))
    rounds, rows = np.divmod(playout, batch_size(rules))
    games = arena.games_of(env, take(rules, rows), len(playout), key)
    packing = learner._packing(len(playout), on_cpu=on_cpu)
    payoffs = arena.play_out(
        games,
        jnp.ones(len(playout), bool),
        jnp.asarray(rounds % env.num_players),
        lambda _, turn: arena.by_network(
            games, judge, turn, packing=packing, temperature=temperature
        ),
        lambda _, turn: arena.by_agents(games, opponents, turn),
    )
    return payoffs.reshape(len(opponents), playouts)
