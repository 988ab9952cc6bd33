"""The optimiser with which every network is fitted."""

import jax
import optax
from optax.contrib import MuonDimensionNumbers, muon

_WARMING_SHARE = 0.04
_FEWEST_UNITS = 3  # A smaller layer is an output.
_ADAM_SIZE = 0.2  # Updates are scaled to the RMS that Adam's would have.


def optimiser(rate: float, decay: float, steps: int, most: float) -> optax.GradientTransformation:
    """Muon for the hidden layers and Adam for the rest, with gradients cut to a norm of `most`.

    In the same number of steps, Muon fits these small networks much better than Adam alone does.
    """

    def hidden(layer: jax.Array) -> MuonDimensionNumbers | None:
        is_hidden = layer.ndim == 2 and layer.shape[1] >= _FEWEST_UNITS
        return MuonDimensionNumbers() if is_hidden else None

    rates = optax.warmup_cosine_decay_schedule(0, rate, int(_WARMING_SHARE * steps) + 1, steps + 1)
    return optax.chain(
        optax.clip_by_global_norm(most),
        muon(
            rates,
            weight_decay=decay,
            adam_b2=0.99,
            muon_weight_dimension_numbers=lambda layers: jax.tree.map(hidden, layers),
            consistent_rms=_ADAM_SIZE,
        ),
    )
