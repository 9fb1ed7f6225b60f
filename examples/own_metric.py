"""Two metrics of one's own: one reads the finished game, and one is summed over its actions."""

import jaxgames

survivors = jaxgames.Metric("survivors", final=lambda env, rules, state: env.count_pieces(state))
forced = jaxgames.Metric(
    "forced", each=lambda env, rules, before, after: env.count_actions(rules, before) == 1
)

games = ["checkers", "halim-2"]
mean = jaxgames.evaluate(games, metrics=["moves", survivors, forced], playouts=500).mean
print("pieces left at the end:", *(f"{value:.1f}" for value in mean["survivors"]))
print("forced actions a move:", *(f"{value:.2f}" for value in mean["forced"] / mean["moves"]))
