"""evosax's separable CMA-ES designs board games in one compiled loop. It needs evosax."""

import jax
import jax.numpy as jnp
from evosax.algorithms import Sep_CMA_ES

import jaxgames

space = jaxgames.board.space()
strategy = Sep_CMA_ES(population_size=64, solution=jnp.zeros(len(space.low)))
params = strategy.default_params


def genomes_of(vectors: jax.Array) -> jax.Array:
    """From real numbers to the genes' ranges. The space rounds them."""
    return space.low - 0.5 + jax.nn.sigmoid(2 * vectors) * (space.high - space.low + 1)


def generation(state: object, key: jax.Array) -> tuple[object, jax.Array]:
    asking, playing, telling = jax.random.split(key, 3)
    vectors, state = strategy.ask(asking, state, params)
    rules = space.rules(genomes_of(vectors))
    mean = jaxgames.score(space.env, rules, playing, metrics="duration,captures", playouts=16).mean
    fitness = mean["duration"] * mean["captures"]
    state, _ = strategy.tell(telling, vectors, -fitness, state, params)  # evosax minimises
    return state, fitness.mean()


start = strategy.init(jax.random.key(0), jnp.zeros(len(space.low)), params)
end, curve = jax.lax.scan(generation, start, jax.random.split(jax.random.key(1), 60))
print(space.games(genomes_of(end.best_solution))[0].summary())
print(f"mean fitness: {curve[0]:.2f} at first, {curve[-1]:.2f} at last")
