"""Nonlinear dynamics of a series: the methods behind `eeg-monitor explore`.

Lags and times are in samples, and no result depends on the series' unit or offset. A series that
is too short, is constant or has missing values raises a ValueError that says what is needed.

An `Estimate` has a `value`, which is None where the method finds no answer, and a `note` that says
how the value was found or why there is none.
"""

from monitor.study.dynamics.correlation import (
    correlation_dimension,
    correlation_sums,
    pointwise_dimension,
)
from monitor.study.dynamics.embedding import attractor_potential, embed, svd_embedding
from monitor.study.dynamics.lag import autocorrelation, choose_lag, mutual_information
from monitor.study.dynamics.lyapunov import largest_lyapunov
from monitor.study.dynamics.oscillator import fit_oscillator
from monitor.study.dynamics.phase import (
    coherence,
    hilbert_phase,
    mutual_false_neighbours,
    poincare_phase,
    synchrony,
)
from monitor.study.dynamics.recurrence import quadrant_scan, recurrence_plot
from monitor.study.dynamics.surrogates import surrogate, surrogate_test
from monitor.study.dynamics.transitions import find_transitions
from monitor.study.dynamics.trials import align_trials, group_trials
from monitor.study.dynamics.unfolding import cao, false_neighbours

__all__ = [
    "align_trials",
    "attractor_potential",
    "autocorrelation",
    "cao",
    "choose_lag",
    "coherence",
    "correlation_dimension",
    "correlation_sums",
    "embed",
    "false_neighbours",
    "find_transitions",
    "fit_oscillator",
    "group_trials",
    "hilbert_phase",
    "largest_lyapunov",
    "mutual_false_neighbours",
    "mutual_information",
    "poincare_phase",
    "pointwise_dimension",
    "quadrant_scan",
    "recurrence_plot",
    "surrogate",
    "surrogate_test",
    "svd_embedding",
    "synchrony",
]
