"""Board games, chess variants and card games as PettingZoo AEC environments."""

from typing import Any

import numpy as np
import pettingzoo
from gymnasium import spaces

from jaxgames.adapters.stateful import RENDERING, Stateful
from jaxgames.core import catalog

__all__ = ["PettingZooEnv"]


class PettingZooEnv(Stateful, pettingzoo.AECEnv):
    """As in PettingZoo's classic games, an observation comes with its `action_mask`.

    Args:
      game: A built-in name, a file of one game, or a `Game`.
      render_mode: "svg", "rgb_array", "human", or None.
    """

    metadata = {"name": "jaxgames_v0", "is_parallelizable": False, **RENDERING}  # noqa: RUF012

    def __init__(self, game: catalog.Source, *, render_mode: str | None = None) -> None:
        Stateful.__init__(self, game, render_mode)
        self.possible_agents = [f"player_{seat}" for seat in range(self._env.num_players)]
        count = self._env.num_actions
        self.action_spaces = {agent: spaces.Discrete(count) for agent in self.possible_agents}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=self._views(), action_mask=spaces.Box(0, 1, (count,), np.int8)
            )
            for agent in self.possible_agents
        }
        self._rng = np.random.default_rng()

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, object] | None = None) -> None:
        self._rng = self._rng if seed is None else np.random.default_rng(seed)
        self.agents = list(self.possible_agents)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in self.agents}
        self._deal(self._rng)
        self._follow()

    def step(self, action: object) -> None:
        if self.terminations[self.agent_selection]:
            return self._was_dead_step(action)
        if self.truncations[self.agent_selection]:
            return self._was_dead_step(None)  # a program may look at `terminated` alone, and act
        self._play(action, self._rng)
        self._cumulative_rewards[self.agent_selection] = 0
        self._follow()

    def observe(self, agent: str) -> dict[str, np.ndarray]:
        """The mask is blank off one's turn, since it would tell of another's cards."""
        seat = self.possible_agents.index(agent)
        mask = self._mask() * np.int8(seat == self._state.current_player)
        return {"observation": self._view(seat), "action_mask": mask}

    def _follow(self) -> None:
        state = self._state
        self.rewards = dict(zip(self.agents, state.rewards.tolist(), strict=True))
        self.terminations, self.truncations = (
            dict.fromkeys(self.agents, end) for end in self._ending()
        )
        self.agent_selection = self.agents[int(state.current_player)]
        self._accumulate_rewards()
