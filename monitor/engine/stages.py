"""The stages that the engine runs on each second, in the order that it runs them."""

from monitor.engine.depth.level import Level
from monitor.engine.depth.stage import Depth
from monitor.engine.entropies import Entropies
from monitor.engine.literature.liang import Liang
from monitor.engine.literature.multiscale import Multiscale
from monitor.engine.literature.synchrony import Fluctuation, Synchrony
from monitor.engine.measure import MeasureFactory
from monitor.engine.quality.stage import Quality
from monitor.engine.seizure.dynamics import Lyapunov, RecurrenceTime
from monitor.engine.seizure.stage import Seizure
from monitor.engine.spectrum import Spectrum
from monitor.engine.suppression.stage import Suppression

# Each may read what those before it gave, and nothing flows backwards.
STANDARD_STAGES: tuple[MeasureFactory, ...] = (
    Quality,
    Seizure,
    Level,
    Suppression,
    Depth,
    Spectrum,
    Entropies,
)

# These follow the standard stages. Each runs only if one of its `columns` has been chosen.
OPTIONAL_STAGES = (RecurrenceTime, Lyapunov, Liang, Multiscale, Synchrony, Fluctuation)
