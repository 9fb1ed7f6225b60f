"""What the drawing hooks of a `Game` return, and a little help with SVG."""

from jaxgames.core.game import Backdrop, Frame, Move, Rule, Spot
from jaxgames.text.svg import tag, text

__all__ = ["Backdrop", "Frame", "Move", "Rule", "Spot", "tag", "text"]
