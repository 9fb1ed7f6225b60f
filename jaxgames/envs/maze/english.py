"""A maze's rules in English."""

from jaxgames.core.game import Rule

RULE_SHEET = [
    Rule(
        "Goal",
        "Lead Theseus (T) to the exit (E, or the framed cell). He escapes if he stands on "
        "it, uncaught, after the Minotaur (M) has replied. He loses whenever the two share "
        "a cell.",
    ),
    Rule(
        "Theseus",
        "On each turn move one cell north, east, south or west, or wait. Walls block both figures.",
    ),
    Rule(
        "The Minotaur",
        "He then takes two steps. In each he goes east or west if that is open and brings "
        "him nearer to Theseus; otherwise north or south on the same terms; otherwise he "
        "stays. Trap him behind a wall to get past.",
    ),
]
