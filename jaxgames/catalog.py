"""The families of games, and finding a game by name or path."""

import functools
import importlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from jaxgames import files
from jaxgames.design.family import Family
from jaxgames.envs.contract import Env
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, check_choice, not_one_of, shown

FAMILIES = (
    "board",
    "maze",
    "chess",
    "cards",
)  # each is a module of `jaxgames.design` that defines FAMILY

Source = str | os.PathLike[str] | Game
Sources = Source | Iterable["Sources"]


def family(name: str) -> Family:
    """Games of the user's own `Game` subclass get the custom family."""
    module = importlib.import_module(f"jaxgames.design.{name if name in FAMILIES else 'custom'}")
    found: Family = module.FAMILY
    return found


def family_with(part: str, name: str) -> tuple[str, Any]:
    """A family's name, and a part of it that not all have, such as its `search`."""
    name = check_choice("family", name, [f for f in FAMILIES if getattr(family(f), part)])
    return name, getattr(family(name), part)


def builtin_games() -> list[Game]:
    """Every game that ships with the package."""
    return [_read(path)[0] for path in _builtin_paths().values()]


def load(source: Source) -> tuple[Env, Any]:
    """The environment and the rules of one game: a built-in name, a file or a `Game`."""
    game = only_game(source)
    return game.env, game.rules


def load_games(source: Source) -> Sequence[Game]:
    """All the games of a built-in name, a file or a run folder."""
    if isinstance(source, Game):
        return [source]
    path, builtins = Path(source), _builtin_paths()
    # A built-in name wins over a file, so that it means the same game in any folder.
    if isinstance(source, str) and source.lower() in builtins:
        return _read(builtins[source.lower()])
    if os.path.isdir(path):
        return _read_folder(path / "games" if (path / "run.json").exists() else path)
    if os.path.exists(path):
        return _read(path)
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: found no such file; allowed: a game file or a built-in name")
    raise InputError(f"no such game or file: {not_one_of(str(source), builtins)}, or a file")


def only_game(source: Source) -> Game:
    games = load_games(source)
    if len(games) != 1:
        raise InputError(
            f"{source}: found {len(games)} games; allowed: one (load_games reads many)"
        )
    return games[0]


class Games(Iterable[Game]):
    """The games of several sources, all read and checked before any is played."""

    def __init__(self, sources: Sources) -> None:
        self._groups = list(_groups(sources))
        if not self._groups:
            raise InputError("games: found none; allowed: at least one")

    def __len__(self) -> int:
        return sum(map(len, self._groups))

    def __iter__(self) -> Iterator[Game]:
        return (game for group in self._groups for game in group)

    def families(self) -> list[str]:
        return list(dict.fromkeys(group[0].family for group in self._groups))

    def only(self, use: str, allowed: Sequence[str]) -> "Games":
        """These games, if all are of the allowed families."""
        for name in self.families():
            if name not in allowed:
                raise InputError(f"{use}: found a {name} game; allowed: {', '.join(allowed)} games")
        return self


def _groups(sources: Any) -> Iterator[Sequence[Game]]:
    """Non-empty runs of games of one family."""
    if isinstance(sources, str | os.PathLike | Game):
        yield from (
            _groups(load_games(sources)) if os.path.isdir(str(sources)) else [load_games(sources)]
        )
    elif hasattr(sources, "genomes"):  # a table, whose games are made only as they are needed
        yield from [sources] if len(sources) else []
    elif isinstance(sources, Iterable) and not hasattr(sources, "dtype"):
        for source in sources:
            yield from _groups(source)
    else:
        raise InputError(
            f"games: found {shown(type(sources).__name__)}; allowed: names, paths and games "
            "(jaxgames.board.from_genomes makes games of an array)"
        )


@functools.cache
def _builtin_paths() -> dict[str, Path]:
    folders = filter(None, (family(name).builtins for name in FAMILIES))
    return {path.stem: path for folder in folders for path in sorted(folder.iterdir())}


def _read(path: Path) -> Sequence[Game]:
    return games_in(files.read_text(path), path)


def games_in(text: str, path: Path) -> Sequence[Game]:
    """Content decides the kind of a file; the suffix only picks whose error a broken one gets."""
    kinds = [kind for name in FAMILIES for kind in family(name).files]
    likely = [k for k in kinds if k.looks_like(text)]
    named = [k for k in kinds if path.suffix.lower() in k.suffixes]
    for kind in [k for k in named if k in likely] + likely + named:
        return kind.read(text, path)
    allowed = ", ".join(f"{kind.description} ({kind.suffixes[0]})" for kind in kinds)
    first = text.strip().split("\n", 1)[0]
    raise InputError(f"{path}: found text that begins {shown(first)}; allowed: {allowed}")


def _read_folder(folder: Path) -> Sequence[Game]:
    suffixes = {kind.suffixes[0] for name in FAMILIES for kind in family(name).files}
    paths = [path for path in sorted(folder.glob("*")) if path.suffix.lower() in suffixes]
    if not paths:
        raise InputError(f"{folder}: found no games; allowed: {', '.join(sorted(suffixes))} files")
    return [game for path in paths for game in _read(path)]
