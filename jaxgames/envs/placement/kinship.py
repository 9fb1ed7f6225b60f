"""When two placement games are the same, and when one is the other in disguise."""

from collections.abc import Hashable

from jaxgames.envs.placement.layout import Layout
from jaxgames.envs.placement.rules import Placing, When


def identity(layout: Layout) -> Hashable:
    own = layout.choices
    rest = own._replace(width=0, height=0, first_opening=0, second_opening=0, swap=0)
    return rest, tuple(sorted(layout.ends))


def idea(layout: Layout) -> Hashable:
    """How stones are placed and captured, and the kinds of goal; but no size, grid or opening.

    Players keep near other stones anyway, and all joining of sides is one goal. Where an end wins,
    the rules for a full board only break ties.
    """
    own = layout.choices
    placing = Placing.ANYWHERE if own.placing == Placing.NEXT_TO_ANY else own.placing
    goals = {(When.SIDES if e.when == When.ACROSS else e.when, bool(e.loses)) for e in layout.ends}
    last = (own.stuck, own.at_end) if all(end.loses for end in layout.ends) else ()
    return placing, own.capture, frozenset(goals), last


def traits(layout: Layout) -> frozenset[Hashable]:
    own = layout.choices
    named = {(name, getattr(own, name)) for name in ("placing", "capture", "stuck", "at_end")}
    goals = {(end.when, bool(end.loses), weight) for end in layout.ends for weight in range(2)}
    return frozenset({*named, *goals, layout.is_hex})
