"""The classic maze search: islands of annealing chains over walls and exits.

One backward search scores every pair of starting cells of a layout, so the figures are not part
of the search: they are put wherever the shortest solution is longest.
"""

import dataclasses
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.arrays import below, choose, mix, random_bits, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.xla import fence
from jaxgames.envs.maze import sets, solver
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import STRIDE, MazeRules
from jaxgames.envs.maze.solving import difficulty, lanes_for
from jaxgames.search import annealing
from jaxgames.search.annealing import Annealing, AnnealingState
from jaxgames.search.populations import where

# Tuned on 8x8 mazes. More pressure, or a colder start, settles an island too early.
_HOT, _COLD = 0.16, 0.05  # temperatures, in moves for each cell of the maze
_PRESSURE = 0.3  # of resampling, as a share of the inverse temperature
_TRIES = 40  # full-length searches of a chain in a generation
_LEVELS_A_ROUND = 12
_DIFFICULTY_SIDE = 55.0  # difficulty with this for its n changes about as much as the length
_BY_LENGTH = 0.5  # this share of a search for difficulty is spent on length


def advance(
    rng: np.random.Generator,
    size: Size,
    objective: str,
    genomes: np.ndarray,
    islands: list[np.ndarray],
    workers: Workers,
    *,
    done: float,
    longest: int,  # the longest optimum so far
) -> tuple[np.ndarray, np.ndarray, int]:
    """One generation: where the chains go on from, each one's best, and the layouts scored.

    The genomes stay on an accelerator. Only their scores come back, to draw the parents by.
    """
    temperature = _HOT * size.area * (_COLD / _HOT) ** done
    if objective == "difficulty" and done < _BY_LENGTH:
        objective = "length"  # several times quicker to score, and long mazes are difficult
    # Larger mazes get fewer tries, because each costs far more.
    rounds = int(np.clip(_TRIES * (64 / size.area) ** 2, 4, 2 * _TRIES))
    if objective == "length":
        rounds = rounds * max(longest, size.area) // _LEVELS_A_ROUND + 1
    shared = np.float32(temperature), np.int32(rounds)
    rows = size.rules(workers.keep(genomes)), rng.integers(0, 2**32, len(genomes), np.uint32)
    lanes = lanes_for(len(genomes), size.width, workers.sizing, traces=objective != "length")
    chains = map_rows(_Anneal(size, objective), shared, rows, workers, lanes=lanes)
    fitness, steps = jax.device_get((chains.fitness, chains.steps))
    parents = annealing.resample(rng, fitness, islands, _PRESSURE / temperature)
    onward = size.genomes(take(chains.genomes, parents))
    return onward, size.genomes(chains.best), int(steps.sum())


@dataclasses.dataclass(frozen=True)
class _Anneal:
    size: Size
    objective: str

    def __call__(self, shared: Any, rows: tuple[MazeRules, Array]) -> AnnealingState:
        """A chain steps whenever its own proposal is scored, so quick ones do not wait for slow."""
        (temperature, rounds), (rules, streams), columns = shared, rows, self.size.width
        search, scorer, work = (
            Annealing(cast(Any, self), temperature=temperature),
            self.score_at_once,
            (),
        )
        if self.objective == "length":
            scorer = self.score_by_levels
            work = jax.eval_shape(lambda: solver.begin_deepening(sets.maps_of(rules, columns)))

        def keys(steps: Array) -> Array:
            """By chain and by step, so that no result depends on who shares a chunk."""
            words = jnp.stack([streams, jnp.uint32(steps)], axis=-1)
            return jax.random.wrap_key_data(words, impl="threefry2x32")

        def one_round(_: Array, carry: Any) -> Any:
            chains, proposed, work, restart = carry
            work, scored, fitness = fence(scorer(proposed, work, restart))
            own = keys(chains.steps)
            chains = search.tell(own, proposed, fitness, chains, scored)
            return chains, where(scored, search.ask(own, chains)[0], proposed), work, scored

        # A chain first proposes its own start, which scores it without a second copy of the scorer.
        chains = search.init(keys(0 * streams), rules, jnp.full(len(streams), -jnp.inf))
        start = chains, rules, jax.tree.map(jnp.zeros_like, work), jnp.ones(len(streams), bool)
        # The other scorers hold open-ended loops of their own, so rounds would save little.
        each = _LEVELS_A_ROUND if self.objective == "length" else loops.STEPS_BETWEEN_WAITS
        chains = loops.counted(rounds, one_round, start, steps_each=each)[0]
        return chains._replace(best=solver.hardest_start(chains.best, columns), temperature=None)

    def score_by_levels(
        self, rules: MazeRules, work: Any, restart: Array
    ) -> tuple[Any, Array, Array]:
        """Most changes cut a long maze short, and so are scored in a fraction of its levels."""
        maps = sets.maps_of(rules, self.size.width)
        search = choose(restart, solver.begin_deepening(maps), work)
        search = loops.steps(_LEVELS_A_ROUND, lambda _, s: solver.deepen(maps, s)[0], search)
        return search, ~search.grew, search.depth

    def score_at_once(
        self, rules: MazeRules, work: Any, restart: Array
    ) -> tuple[Any, Array, Array]:
        """Each objective is scaled to change about as much as the length does."""
        placed = solver.hardest_start(rules, self.size.width)
        length, visited = solver.optimum(placed, self.size.width)
        steps = solver.trace(placed, self.size.width, length, capacity=1)[0]
        found = solver.Solution(jnp.float32(length), jnp.float32(visited), jnp.float32(steps), None)
        scores = {
            "visited": found.visited / 8,
            "minotaur-moves": found.minotaur_moves,
            "difficulty": difficulty(found, area=_DIFFICULTY_SIDE**2),
        }
        return work, jnp.ones_like(restart), scores[self.objective]

    def mutate(self, keys: Array, rules: MazeRules) -> MazeRules:
        """All that annealing asks of a space. Here genomes are rules, and each has its own key."""
        return jax.vmap(self.propose)(rules, fence(jax.vmap(random_bits)(keys)))

    def propose(self, rules: MazeRules, bits: Array) -> MazeRules:
        """Flips one to three walls, and now and then moves the exit."""
        width, height = self.size
        rows = jnp.arange(height, dtype=jnp.int32)

        def draw(use: int, bound: int) -> Array:
            return below(mix(bits + use), jnp.int32(bound))

        east, south, flips = rules.east, rules.south, draw(1, 8)
        for flip, wanted in enumerate([flips >= 0, flips >= 4, flips >= 7]):
            upright = draw(2 + 3 * flip, self.size.num_walls) < height * (width - 1)
            row = below(mix(bits + 3 + 3 * flip), height - jnp.int32(~upright))
            column = below(mix(bits + 4 + 3 * flip), width - jnp.int32(upright))
            bit = jnp.where(wanted & (rows == row), jnp.uint32(1) << jnp.uint32(column), 0)
            east, south = east ^ jnp.where(upright, bit, 0), south ^ jnp.where(upright, 0, bit)
        elsewhere = STRIDE * draw(11, height) + draw(12, width)
        exit_cell = jnp.where(draw(13, 32) == 0, elsewhere, rules.exit)
        return dataclasses.replace(rules, east=east, south=south, exit=exit_cell)
