"""The stages that the engine runs on each second, in the order that it runs them."""

from collections.abc import Callable

from monitor.engine.depth.stage import Depth
from monitor.engine.entropies import Entropies
from monitor.engine.frame import Frame, Stage
from monitor.engine.literature.liang import Liang
from monitor.engine.literature.multiscale import Multiscale
from monitor.engine.literature.synchrony import Fluctuation, Synchrony
from monitor.engine.seizure.dynamics import Lyapunov, RecurrenceTime
from monitor.engine.seizure.stage import Seizure
from monitor.engine.signal.conditioning import Conditioning
from monitor.engine.signal.quality import Quality
from monitor.engine.signal.scale import Scale
from monitor.engine.spectrum import Spectrum
from monitor.engine.suppression.stage import Suppression

StageFactory = Callable[[Frame], Stage]

STANDARD_STAGES: tuple[StageFactory, ...] = (
    Conditioning,
    Scale,
    Quality,
    Suppression,
    Spectrum,
    Depth,
    Entropies,
    Seizure,
)

# These follow the standard stages. Each runs only if one of its `columns` has been chosen.
OPTIONAL_STAGES = (RecurrenceTime, Lyapunov, Liang, Multiscale, Synchrony, Fluctuation)
