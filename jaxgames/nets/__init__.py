"""Networks that learn games, as pure functions of Flax's and Optax's state."""

from jaxgames.nets.coevolution import Coevolution, CoevolutionState
from jaxgames.nets.learner import Learner
from jaxgames.nets.models import ValueNet
from jaxgames.nets.selfplay import SelfPlay, SelfPlayState

__all__ = ["Coevolution", "CoevolutionState", "Learner", "SelfPlay", "SelfPlayState", "ValueNet"]
