"""The words for metrics, in tables and in comparisons."""

import re
from typing import NamedTuple

from jaxgames.judging import ladder

SKILLED_QUALITY = "skilled_quality"
MEANINGS = {
    SKILLED_QUALITY: "How near it is to the goals of evolve, skilled play included, from 0 to 1",
    ladder.EXPLOIT: "Share that the best simple strategy wins or draws against a searcher",
    ladder.OVER_RANDOM: "A searcher's score against random play, a draw counting half",
    "own_quality": "Quality by your own targets and weights",
}
# These follow from metrics that say more, or only a paper's reader would ask for them.
MINOR = ("duration", "dynamism", "usability", "refinement", "quality")


class Wording(NamedTuple):
    label: str  # short enough to head a column
    change: str  # such as "Games are {longer|shorter}", for a rise and a fall
    is_share: bool = False
    gist: str = ""  # for a game's one line, such as "{} moves"
    most: str = ""  # said of the game that has the highest value among several
    least: str = ""
    is_minor: bool = False  # as those in `MINOR` are in every family

    def of_change(self, *, has_risen: bool) -> str:
        return re.sub(r"\{(.*?)\|(.*?)\}", r"\1" if has_risen else r"\2", self.change)


def length(label: str, unit: str = "moves") -> Wording:
    return Wording(
        label, "Games are {longer|shorter}", False, f"{{}} {unit}", "longest", "shortest"
    )


def draws(label: str) -> Wording:
    return Wording(label, "{More|Fewer} games are drawn", is_share=True)


def balance(label: str) -> Wording:
    return Wording(label, "The seats are {more|less} even")


def finished(label: str) -> Wording:
    return Wording(label, "{More|Fewer} games end before the move limit", is_share=True)


def pays(label: str, what: str = "Thinking") -> Wording:
    return Wording(label, what + " pays {more|less}", is_share=True)


def count(label: str, things: str) -> Wording:
    return Wording(label, "There are {more|fewer} " + things)


def _lead(label: str) -> Wording:
    return Wording(label, "The first seat does {better|worse}", is_share=True)


def _wins(label: str, seat: str) -> Wording:
    return Wording(label, f"The {seat} seat wins {{more|less}} often", is_share=True)


def between_searchers(nodes: int, player: str = "") -> dict[str, Wording]:
    return {
        f"{player}moves_{nodes}": length("Length"),
        f"{player}bias_{nodes}": _lead("First-seat lead"),
        f"{player}draws_{nodes}": draws("Drawn"),
        f"{player}completion_{nodes}": finished("Finished"),
        f"{player}edge_{nodes}": pays("Thinking pays"),
        f"{player}first_wins_{nodes}": _wins("First seat's wins", "first"),
        f"{player}second_wins_{nodes}": _wins("Second seat's wins", "second"),
    }


def at_every_budget(own: ladder.Ladder) -> dict[str, Wording]:
    leads = {own.metric("bias", budget): _lead(f"Lead at {budget:,}") for budget in own.budgets}
    return leads | between_searchers(own.usual, own.player)


COMMON = {
    "moves": length("Random length", "moves at random"),
    "draws": draws("Random draws"),
    "balance": balance("Balance"),
    "completion": finished("Random finishes"),
    "first_wins": _wins("First seat wins", "first"),
    "second_wins": _wins("Second seat wins", "second"),
    "intelligence": pays("Greedy wins", "Greedy play"),
    "branching": count("Choices", "choices on a turn")._replace(
        gist="{} choices a turn", most="richest in choices"
    ),
    "decisions": Wording("Free turns", "{More|Fewer} turns offer a choice", is_share=True),
    "lead_changes": Wording(
        "Lead changes", "The lead changes hands {more|less} often", most="most changeable"
    ),
    "drama": Wording("Comebacks", "Winners make {greater|smaller} comebacks"),
    "captures": Wording("Captures", "{More|Less} is captured", is_share=True),
    "coverage": Wording("Board used", "{More|Less} of the board is used", is_share=True),
    "manoeuvre": Wording("Sideways moves", "{More|Fewer} moves change file", is_share=True),
    "rule_length": Wording("Rule length", "The rules are {longer|shorter}"),
    "first_moves": count("First moves", "ways to open"),
    "forced_opening": Wording("Forced opening", "It {can|cannot} open with a forced capture"),
    "skilled_balance": balance("Skilled balance"),
    "skilled_completion": finished("Skilled finishes"),
    "skill_128": pays("Quick search wins"),
    ladder.EXPLOIT: Wording("Exploit", "A simple strategy does {better|worse}", is_share=True),
    ladder.OVER_RANDOM: pays("Score against random play"),
    SKILLED_QUALITY: Wording("Skilled quality", "It meets the goals {better|worse}"),
    **at_every_budget(ladder.BY_POSITIONS),
}
# There a search of 2,000 positions sees little, so its figures are minor ones.
BY_SIMULATIONS = {
    **{
        name: own._replace(label=f"Quick search's {own.label.lower()}", is_minor=True)
        for name, own in between_searchers(2000).items()
    },
    **at_every_budget(ladder.BY_SIMULATIONS),
}
RANDOM_COLUMNS = "moves", "balance", "draws", "branching", "lead_changes", "intelligence"
