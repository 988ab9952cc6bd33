"""Allocation-free numba numerics. The names below are the public ones."""

from kernels.public.complexity import (
    dfa,
    fuzzy_entropy,
    multifractal_dfa,
    multiscale_entropy,
    tsallis_permutation_entropy,
)
from kernels.public.entropy import (
    approximate_entropy,
    permutation_entropy,
    renyi_permutation_entropy,
    sample_entropy,
)
from kernels.public.synchrony import amplitude_synchrony, phase_synchrony, synchrony_fluctuation

__all__ = [
    "amplitude_synchrony",
    "approximate_entropy",
    "dfa",
    "fuzzy_entropy",
    "multifractal_dfa",
    "multiscale_entropy",
    "permutation_entropy",
    "phase_synchrony",
    "renyi_permutation_entropy",
    "sample_entropy",
    "synchrony_fluctuation",
    "tsallis_permutation_entropy",
]
