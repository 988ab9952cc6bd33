"""Allocation-free numba numerics. The names below are the public ones."""

from kernels.entropy import (
    approximate_entropy,
    permutation_entropy,
    renyi_permutation_entropy,
    sample_entropy,
)

__all__ = [
    "approximate_entropy",
    "permutation_entropy",
    "renyi_permutation_entropy",
    "sample_entropy",
]
