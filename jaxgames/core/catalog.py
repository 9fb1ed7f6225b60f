"""Finds games by name or path, among the registered families."""

import collections
import functools
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from jaxgames.backend.devices import Workers
from jaxgames.backend.sizing import FULL
from jaxgames.core import foreign, registry
from jaxgames.core.contract import Env
from jaxgames.core.family import Family, FileKind
from jaxgames.core.gallery import GameList, GameTable
from jaxgames.core.game import Game
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, not_one_of, shown
from jaxgames.text.formatting import listed

Source = str | os.PathLike[str] | Game
Sources = Source | Iterable["Sources"]

_GAMES_AT_ONCE, _LARGE_TABLE = 8192, 1024
_NAMED = 3  # of the files in a folder that hold no games


def builtin_games() -> list[Game]:
    """Every game that is known by name: the package's, and those of any added family."""
    return GameList(_read(path)[0] for path in _builtin_paths().values())


def builtin_names(family: Family) -> list[str]:
    return [path.stem for path in _builtin_files(family)]


def load(source: Source) -> tuple[Env, Any]:
    """The environment and the rules of one game.

    Args:
      source: A built-in name, a file that holds one game, or a `Game`.

    Returns:
      The `Env`, and the rules as a pytree of NumPy arrays without a batch axis.
    """
    game = only_game(source)
    return game.env, game.rules


def load_games(source: Source) -> Sequence[Game]:
    """All the games of a source, in a sequence that draws them in a notebook.

    Args:
      source: A built-in name, a file, a run folder, a folder of game files, or a `Game`.
    """
    found = _games_of(source)
    return found if isinstance(found, GameTable) else GameList(found)


def _games_of(source: Source) -> Sequence[Game]:
    if isinstance(source, Game):
        return [source]
    if built_in := _builtin(source):
        family, path = built_in
        return games_in(storage.read_text(path), path, family.files)
    path = Path(source)
    if os.path.isdir(path):
        return [game for file in _files_of(path) for game in _read(file)]
    if os.path.exists(path):
        return _read(path)
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: found no such file; allowed: a game file or a built-in name")
    raise InputError(
        f"no such game or file: {not_one_of(str(source), _builtin_paths())}, or a file"
    )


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
        found = list(_groups(sources))
        self._groups, self._paths = [group for group, _ in found], [path for _, path in found]
        if not self._groups:
            raise InputError("games: found none; allowed: at least one")

    def __len__(self) -> int:
        return sum(map(len, self._groups))

    def __iter__(self) -> Iterator[Game]:
        return (game for group in self._groups for game in group)

    def files(self) -> list[Path]:
        return [path for path in self._paths if path]

    def families(self) -> list[str]:
        return list(dict.fromkeys(group[0].family for group in self._groups))

    def family_of_each(self) -> Iterator[str]:
        return (name for group in self._groups for name in [group[0].family] * len(group))

    def only(self, use: str, allowed: Sequence[str]) -> "Games":
        """These games, if all are of the allowed families."""
        for name in self.families():
            if name not in allowed:
                raise InputError(f"{use}: found a {name} game; allowed: {', '.join(allowed)} games")
        return self


def told_apart(found: Games) -> list[Game]:
    """All the games. Those that share a name go by their files, and if need be by number."""
    games = list(found)
    choices: list[list[str]] = []
    for group, path in zip(found._groups, found._paths, strict=True):
        places, is_one = (path.name, str(path)) if path else (), len(group) == 1
        for name in (game.name for game in games[len(choices) : len(choices) + len(group)]):
            choices.append([name, *(place if is_one else f"{name} in {place}" for place in places)])
    names = [own[0] for own in choices]
    for step in 1, 2:
        counts = collections.Counter(names)
        names = [
            own[step] if counts[name] > 1 and own[step:] else name
            for name, own in zip(names, choices, strict=True)
        ]
    seen: collections.Counter[str] = collections.Counter()
    for place, name in enumerate(names):
        label = name = name[-limits.NAME_CHARACTERS :]
        while seen[label]:
            seen[name] += 1
            label = f"{name} ({seen[name]})"[-limits.NAME_CHARACTERS :]
        seen[label] += 1
        games[place] = games[place] if label == games[place].name else games[place].renamed(label)
    return games


def like_batches(games: Iterable[Game], workers: Workers) -> Iterator[Sequence[Game]]:
    """Runs of neighbouring games of one family: a few thousand, or enough to fill accelerators.

    A large table comes in slices, since to make its games would take longer than to play them.
    """

    def is_large_table(group: Iterable[Game]) -> bool:
        return isinstance(group, GameTable) and len(group) >= _LARGE_TABLE

    at_once = _GAMES_AT_ONCE if workers.on_cpu else FULL * len(workers.devices) * workers.hosts
    groups: Iterable[Any] = games._groups if isinstance(games, Games) else [games]
    for are_tables, alike in itertools.groupby(groups, key=is_large_table):
        if are_tables:
            yield from (t[at : at + at_once] for t in alike for at in range(0, len(t), at_once))
            continue
        for _, run in itertools.groupby(itertools.chain(*alike), key=lambda game: game.family):
            while batch := list(itertools.islice(run, at_once)):
                yield batch


def _groups(sources: Any) -> Iterator[tuple[Sequence[Game], Path | None]]:
    """Non-empty runs of games of one family, each with its file if it has one."""
    if isinstance(sources, Game):
        yield [sources], None
    elif isinstance(sources, str | os.PathLike):
        is_built_in = _builtin(sources) is not None
        if os.path.isdir(sources) and not is_built_in:
            yield from ((_read(path), path) for path in _files_of(Path(sources)))
        else:
            yield load_games(sources), None if is_built_in else Path(sources)
    elif isinstance(sources, GameTable):
        yield from [(sources, None)] if len(sources) else []
    elif isinstance(sources, Iterable) and not hasattr(sources, "dtype"):
        for source in sources:
            yield from _groups(source)
    else:
        raise InputError(
            f"games: found {shown(type(sources).__name__)}; allowed: names, paths and games "
            "(a space's games() makes them of genomes)"
        )


def _builtin(source: Any) -> tuple[Family, Path] | None:
    """A built-in name wins over a file, so that it means the same game in any folder."""
    known = _builtins() if isinstance(source, str) else ()
    return next((found for found in known if found[1].stem.lower() == source.lower()), None)


def _builtin_paths() -> dict[str, Path]:
    """Of two games with one name, the earlier family's stands."""
    found: dict[str, Path] = {}
    for _, path in _builtins():
        found.setdefault(path.stem.lower(), path)
    return found


def _builtins() -> Iterator[tuple[Family, Path]]:
    for family in registry.one_by_one():
        for path in _builtin_files(family):
            yield family, path


def _builtin_files(family: Family) -> list[Path]:
    return _files_in(Path(family.builtins)) if family.builtins else []


@functools.cache
def _files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!._]*") if path.is_file())


def _file_kinds() -> list[FileKind]:
    return [kind for family in registry.families().values() for kind in family.files]


def _read(path: Path) -> Sequence[Game]:
    return games_in(storage.read_text(path), path)


def games_in(text: str, path: Path, kinds: Sequence[FileKind] = ()) -> Sequence[Game]:
    """Content decides the kind of a file; the suffix only picks whose error a broken one gets."""
    kinds = kinds or _file_kinds()
    likely = [k for k in kinds if k.looks_like(text)]
    named = [k for k in kinds if path.name.lower().removesuffix(".txt").endswith(tuple(k.suffixes))]
    sure = [k for k in named if k in likely]
    allowed = ", ".join(f"{kind.description} ({kind.suffixes[0]})" for kind in kinds)
    try:
        for kind in sure + likely + named:
            return kind.read(text, path)
        first = text.strip().split("\n", 1)[0]
        raise InputError(f"{path}: found text that begins {shown(first)}; allowed: {allowed}")
    except InputError:
        if not sure and (name := foreign.name_of(text)):
            raise InputError(f"{path}: found {name}; allowed: {allowed}") from None
        raise


def _files_of(folder: Path) -> list[Path]:
    """Of a run folder, or a folder of game files."""
    folder = folder / "games" if (folder / "run.json").exists() else folder
    suffixes = {suffix for kind in _file_kinds() for suffix in kind.suffixes}
    files = [path for path in sorted(folder.glob("[!.]*")) if not path.is_dir()]

    def holds_games(path: Path) -> bool:
        """Some editors add `.txt` to any name."""
        name = Path(path.name.lower().removesuffix(".txt"))
        if name.suffix:
            return name.suffix in suffixes
        try:
            return bool(_read(path))
        except InputError:
            return False

    paths = list(filter(holds_games, files))
    if not paths:
        raise InputError(f"{folder}: found no games; allowed: {', '.join(sorted(suffixes))} files")
    if others := sorted({path.name for path in set(files) - set(paths)}):
        names = [*others[:_NAMED], *[f"{len(others) - _NAMED:,} more"] * (len(others) > _NAMED)]
        warnings.warn(f"{folder}: passed over {listed(names)}", stacklevel=1)
    return paths
