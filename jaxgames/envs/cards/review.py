"""Card games for a designer: their verdict, and their measures in words."""

from jaxgames.core.review import Remark, Wording
from jaxgames.envs.cards import decisions
from jaxgames.metrics import reviews


def _gap(label: str) -> Wording:
    return Wording(label, "The seats' gap is greater", "The seats' gap is smaller", is_share=True)


REVIEW = reviews.extended(
    reviews.SHARED,
    metrics=tuple(decisions.NEEDS),
    verdict=decisions.verdict,
    caveat="But another seed may find another best simple policy, and move what depends on it.",
    columns=(
        "search_turns",
        "search_edge",
        "policy_gap",
        "search_draws",
        "branching",
        "lead_changes",
        "turns",
    ),
    wordings={
        "turns": reviews.length("Random length", "turns at random"),
        "policy_turns": reviews.length("Simple length", "turns"),
        "search_turns": reviews.length("Length", "turns"),
        "policy_draws": reviews.draws("Simple draws"),
        "search_draws": reviews.draws("Drawn"),
        "policy_gap": _gap("Seat gap"),
        "search_gap": _gap("Skilled seat gap"),
        "search_edge": reviews.pays("Thinking adds", "Thinking"),
        "search_win": reviews.pays("Thinking wins", "Thinking"),
        "wins": Wording("Seats' wins", "The wins are shared out differently", ""),
        "wingap": _gap("Random seat gap")._replace(is_share=False),
        "unfinished": Wording(
            "Abandoned", "More games reach the turn limit", "Fewer games reach the turn limit", True
        ),
        "useless_turns": reviews.more_or_fewer("Forced passes", "forced passes"),
        "unused_rules": reviews.more_or_fewer("Unused rules", "rules that are never used"),
        "quick_wins": reviews.more_or_fewer("Quick wins", "instant wins", is_share=True),
        "variety": Wording("Variety", "Winners use more rules", "Winners use fewer rules"),
        "card_plays": Wording(
            "Card plays", "More turns lay a card", "Fewer turns lay a card", True
        ),
        "referee_rules": reviews.more_or_fewer("Referee rules", "rules that need a referee"),
    },
    strengths=(
        Remark("search_edge", "Thinking clearly beats the best simple policy", low=0.14),
        Remark("policy_gap", "The seats are even among simple players", high=0.06),
        Remark("search_draws", "Strong players seldom draw", high=0.05),
    ),
    weaknesses=(
        Remark(
            "search_edge", "A one-line policy plays it about as well", high=decisions.LEAST_EDGE
        ),
        Remark("policy_gap", "One seat has the edge among simple players", low=0.1),
        Remark("search_gap", "One seat has the edge among strong players", low=0.12),
        Remark("search_draws", "Strong players often draw", low=0.15),
        Remark("search_turns", "It is over quickly", high=15),
        Remark("unfinished", "Some games never end", low=0.01),
        Remark("quick_wins", "It can be won by luck on the first turn", low=0.1),
        Remark("unused_rules", "A rule is never used", low=1),
        Remark("referee_rules", "Only a referee could apply one of its rules", low=1),
    ),
)
