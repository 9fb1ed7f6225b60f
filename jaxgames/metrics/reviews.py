"""The words for the metrics that families share, and the review of a family that brings none."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from jaxgames.core.family import Family
from jaxgames.core.review import Remark, Review, Wording
from jaxgames.core.tuning import Trial
from jaxgames.metrics import holding, strength

MERIT = "skilled_quality"
MERIT_MEANING = "How near it is to all the goals of evolve, skilled play included, from 0 to 1"
# They follow from measures that say more, or only a paper's reader would ask for them.
MINOR = ("duration", "dynamism", "usability", "refinement", "quality")


def length(label: str, unit: str = "moves") -> Wording:
    changes = "Games are longer", "Games are shorter"
    return Wording(label, *changes, gist=f"{{}} {unit}", most="longest", least="shortest")


def draws(label: str) -> Wording:
    return Wording(label, "More games are drawn", "Fewer games are drawn", is_share=True)


def balance(label: str) -> Wording:
    return Wording(label, "The seats are more even", "The seats are less even")


def stopped(label: str) -> Wording:
    changes = "More games end before the move limit", "Fewer games end before the move limit"
    return Wording(label, *changes, is_share=True)


def pays(label: str, who: str) -> Wording:
    return Wording(label, f"{who} pays more", f"{who} pays less", is_share=True)


def more_or_fewer(label: str, things: str, **rest: Any) -> Wording:
    return Wording(label, f"There are more {things}", f"There are fewer {things}", **rest)


def _seat(which: str) -> Wording:
    more, less = (f"The {which} seat wins {often} often" for often in ("more", "less"))
    return Wording(f"{which.capitalize()} seat wins", more, less, is_share=True)


def _lead(label: str) -> Wording:
    return Wording(label, "The first seat does better", "The first seat does worse", True)


SHARED = Review(
    columns=("moves", "balance", "draws", "branching", "lead_changes", "intelligence"),
    wordings={
        "moves": length("Random length", "moves at random"),
        "draws": draws("Random draws"),
        "balance": balance("Balance"),
        "completion": stopped("Random finishes"),
        "first_wins": _seat("first"),
        "second_wins": _seat("second"),
        "intelligence": pays("Greedy wins", "Greedy play"),
        "branching": more_or_fewer(
            "Choices", "choices on a turn", gist="{} choices a turn", most="richest in choices"
        ),
        "decisions": Wording(
            "Free turns", "More turns offer a choice", "Fewer turns offer a choice", True
        ),
        "lead_changes": Wording(
            "Lead changes",
            "The lead changes hands more often",
            "The lead changes hands less often",
            most="most changeable",
        ),
        "drama": Wording(
            "Comebacks", "Winners make greater comebacks", "Winners make smaller comebacks"
        ),
        "captures": Wording("Captures", "More is captured", "Less is captured", True),
        "coverage": Wording(
            "Board used", "More of the board is used", "Less of the board is used", True
        ),
        "manoeuvre": Wording(
            "Sideways moves", "More moves change file", "Fewer moves change file", True
        ),
        "rule_length": Wording(
            "Rule length", "The rules are longer", "The rules are shorter", least="simplest"
        ),
        "first_moves": more_or_fewer("First moves", "ways to open"),
        "forced_opening": Wording(
            "Forced opening", "It can open with a forced capture", "No first move has to capture"
        ),
        "skilled_balance": balance("Skilled balance"),
        "skilled_completion": stopped("Skilled finishes"),
        "skill_128": pays("Quick search wins", "Thinking"),
        MERIT: Wording("Merit", "It meets the goals better", "It meets the goals worse"),
    },
    strengths=(
        Remark("lead_changes", "The lead changes hands often", low=3),
        Remark("drama", "Winners often come from behind", low=0.3),
        Remark("decisions", "Nearly every turn offers a choice", low=0.9),
        Remark("first_moves", "There are many ways to open", low=10),
    ),
    weaknesses=(
        Remark("balance", "One seat has the edge even at random", high=0.8),
        Remark("decisions", "Many turns offer no choice", high=0.7),
        Remark("first_moves", "There are few ways to open", high=5),
        Remark("forced_opening", "It can open with a compulsory capture", low=1),
    ),
)


def extended(review: Review, **more: Any) -> Review:
    """New columns and remarks come before the old, and new wordings over them."""
    for part in {"metrics", "columns", "strengths", "weaknesses"} & more.keys():
        more[part] = tuple(dict.fromkeys([*more[part], *getattr(review, part)]))
    more["wordings"] = {**review.wordings, **more.get("wordings", {})}
    return dataclasses.replace(review, **more)


def between_searchers(nodes: int) -> Review:
    """For two players with nothing hidden."""
    bias, completion, drawn, moves = strength.between_equals("", nodes)
    edge = f"edge_{nodes}"
    return extended(
        SHARED,
        metrics=(moves, bias, drawn, completion, edge),
        columns=(moves, bias, drawn, edge, "branching", "lead_changes"),
        wordings={
            moves: length("Length"),
            bias: _lead("First-seat lead"),
            drawn: draws("Drawn"),
            completion: stopped("Finished"),
            edge: pays("Thinking pays", "Thinking"),
        },
        strengths=(
            Remark(bias, "Neither seat shows an edge between strong players", -0.1, 0.1),
            Remark(edge, "Thinking pays: ten times the search wins clearly", low=0.8),
            Remark(drawn, "Strong players seldom draw", high=0.05),
        ),
        weaknesses=(
            Remark(bias, "The first seat has the edge between strong players", low=0.2),
            Remark(bias, "The second seat has the edge between strong players", high=-0.2),
            Remark(edge, "Thinking harder gains little", high=0.7),
            Remark(drawn, "Strong players often draw", low=0.15),
            Remark(completion, "Many games run into the move limit", high=0.85),
            Remark(moves, "It is over quickly between strong players", high=22),
        ),
    )


def holding_up(of_the_start: Sequence[str] = ("first_moves", "forced_opening")) -> Review:
    """With the verdict of `holding`, as far as a family has its metrics."""
    review = between_searchers(2000)
    measured = *of_the_start, *review.metrics, "bias_20000"
    needs = {name: need for name, need in holding.NEEDS.items() if name in measured}
    return extended(
        review,
        metrics=of_the_start,
        last_trial=Trial(["bias_20000"], 20, holding.holds_so_far),
        verdict=lambda scores: holding.verdict(scores, needs),
        wordings={"bias_20000": _lead("Lead at 20,000")},
        weaknesses=(
            Remark("bias_20000", "The first seat pulls ahead with deeper search", low=0.5),
            Remark("bias_20000", "The second seat pulls ahead with deeper search", high=-0.5),
        ),
    )


def review_of(family: Family) -> Review:
    if family.internals.review:
        return family.internals.review
    review = extended(SHARED, metrics=("skilled_balance", "skilled_completion", "skill_128"))
    if family.env.num_players == 2 and not family.env.has_secrets:
        review = holding_up(())
    return extended(review, columns=(*family.goals, *(metric.name for metric in family.metrics)))
