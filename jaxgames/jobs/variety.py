"""Keeps a search's results apart: from one another, from its founders and from the built-ins."""

import contextlib
import dataclasses
import warnings
from collections.abc import Hashable, Sequence

import numpy as np

from jaxgames.core import catalog
from jaxgames.core.family import Family
from jaxgames.core.job import Arrays
from jaxgames.core.space import Space
from jaxgames.judging.defaults import design_of
from jaxgames.judging.design import Evolution
from jaxgames.search import archive
from jaxgames.search.map_elites import places_in_cells
from jaxgames.search.populations import rows_of
from jaxgames.text.errors import InputError

_MOST_ALIKE = 0.6  # games that share more of their traits are close kin


@dataclasses.dataclass(frozen=True)
class Variety:
    space: Space
    evolution: Evolution
    known: dict[Hashable, str]  # the games that are not new, by their essence in the space
    room_for_the_crowd: int | None  # see `Evolution.crowd`

    @classmethod
    def of(
        cls, family: Family, space: Space, founders: Sequence[str] | None, keep: int
    ) -> "Variety":
        known = {space._essence(g): "a founder" for g in space.read(founders)} if founders else {}
        for game in catalog.load_games(str(family.builtins)) if family.builtins else ():
            # One that the space cannot hold, or would change, cannot be found in it.
            with contextlib.suppress(InputError, UserWarning), warnings.catch_warnings():
                warnings.simplefilter("error", UserWarning)
                known[space._essence_of(game)] = game.name
        evolution = design_of(family).evolution
        assert evolution
        return cls(space, evolution, known, None if founders else max(keep // 3, 1))

    def copy_of(self, genome: np.ndarray) -> str | None:
        return self.known.get(self.space._essence(genome))

    def places_in_kinds(
        self, genomes: np.ndarray, scores: Arrays, after: tuple[np.ndarray, Arrays] | None = None
    ) -> np.ndarray:
        """For each game, the earlier ones of its kind, with those that all come `after`.

        Each time that the crowd fills its room, the rest of it moves down by a place.
        """
        if not self.evolution.kinds:
            return np.zeros(len(genomes), int)
        parts = [*([after] if after else []), (genomes, scores)]
        kinds = [kind for part in parts for kind in self.evolution.kinds(*part)]
        numbers = {kind: number for number, kind in enumerate(kinds)}
        cells = np.array([numbers[kind] for kind in kinds], int)
        places = np.asarray(places_in_cells(cells, -np.arange(len(cells))))
        if self.evolution.crowd and self.room_for_the_crowd:
            crowd = np.concatenate([self.evolution.crowd(own) for own, _ in parts])
            earlier = np.cumsum(crowd & (places == 0)) - 1
            places = np.maximum(places, crowd * earlier // self.room_for_the_crowd)
        return places[len(places) - len(genomes) :]

    def new_first(self, genomes: np.ndarray, scores: Arrays, order: np.ndarray) -> np.ndarray:
        """That order, with the first of each kind before the others, and copies last."""
        is_copy = np.array([self.copy_of(genome) is not None for genome in genomes[order]], bool)
        new = order[~is_copy]
        is_first = self.places_in_kinds(genomes[new], rows_of(scores, new)) == 0
        return np.concatenate([new[is_first], new[~is_first], order[is_copy]])

    def unlike_first(self, genomes: np.ndarray, order: np.ndarray) -> np.ndarray:
        """That order, with the close kin of earlier games last."""
        traits = [self.space.traits(genome) for genome in genomes[order]]
        return order[archive.unlike_first(traits, _MOST_ALIKE)]
