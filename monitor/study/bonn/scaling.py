"""The bi-scaling law of Gao et al. (2015), equation 23: entropy ~ (H - 1) ln b - ln ε."""

from dataclasses import dataclass

import numpy as np

from kernels import multiscale_entropy
from kernels.jit import Floats

SAMPLES = 2**14  # As in the paper.
BLOCKS = (1, 2, 3, 4, 6, 8, 11, 16)
TOLERANCE = 0.2
FINE_TOLERANCE = 0.05  # The law needs ε well below the spread of the block means.
TOLERANCES = np.geomspace(0.05, 0.4, 7)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The entropy of one fractional noise against the block size, and against the tolerance."""

    hurst: float
    by_block: Floats
    by_block_fine: Floats
    by_tolerance: Floats

    @property
    def estimated_hurst(self) -> float:
        """One plus the slope against ln b."""
        return 1 + float(np.polyfit(np.log(BLOCKS), self.by_block, 1)[0])

    @property
    def estimated_hurst_fine(self) -> float:
        """The same at the finer tolerance."""
        return 1 + float(np.polyfit(np.log(BLOCKS), self.by_block_fine, 1)[0])

    @property
    def tolerance_slope(self) -> float:
        """The slope against ln ε, which the law puts at -1."""
        return float(np.polyfit(np.log(TOLERANCES), self.by_tolerance, 1)[0])


def fractional_noise(hurst: float, samples: int, random: np.random.Generator) -> Floats:
    """Fractional Gaussian noise of unit variance, exactly, by circulant embedding."""
    lags, power = np.arange(samples + 1.0), 2 * hurst
    covariance = ((lags + 1) ** power + np.abs(lags - 1) ** power) / 2 - lags**power
    spectrum = np.fft.rfft(np.r_[covariance, covariance[-2:0:-1]]).real
    white = np.fft.rfft(random.normal(size=2 * samples))
    return np.fft.irfft(white * np.sqrt(np.maximum(spectrum, 0)))[:samples]


def scaling(hurst: float, random: np.random.Generator) -> Scaling:
    """Measure both scalings on one realisation."""
    x = fractional_noise(hurst, SAMPLES, random)
    by_tolerance = np.array([multiscale_entropy(x, 1, r=r)[0] for r in TOLERANCES])
    by_block, fine = (multiscale_entropy(x, BLOCKS, r=r) for r in (TOLERANCE, FINE_TOLERANCE))
    return Scaling(hurst, by_block, fine, by_tolerance)
