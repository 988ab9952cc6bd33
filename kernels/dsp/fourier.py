"""Fourier transforms of power-of-two length, which numba lacks."""

import numpy as np

from kernels.dsp.moments import mean_square
from kernels.jit import Floats, kernel
from kernels.memory import clear
from kernels.vectors import QUAD, load_quad, store

# The rows of a plan. The twiddle factors that join two halves of h values are at h to 2h.
_COS, _SIN, _REVERSED_BITS, _REAL, _IMAG = range(5)


def fourier_plan(size: int) -> Floats:
    """Twiddle factors and scratch memory for transforms of this size. One thread uses a plan."""
    if size < 4 or size & (size - 1):
        raise ValueError(f"the size must be a power of two from 4, not {size}")
    plan = np.zeros((5, size))
    halves = 2 ** np.arange(size.bit_length() - 1)
    angles = np.concatenate([-np.pi * np.arange(half) / half for half in halves])
    plan[_COS, 1:], plan[_SIN, 1:] = np.cos(angles), np.sin(angles)
    reversed_bits = np.zeros(1)
    while reversed_bits.size < size:
        reversed_bits = np.concatenate([2 * reversed_bits, 2 * reversed_bits + 1])
    plan[_REVERSED_BITS] = reversed_bits
    return plan


@kernel
def transform(real: Floats, imag: Floats, plan: Floats) -> None:
    """The forward transform in place, of the plan's size or a smaller power of two.

    Swapping `real` and `imag` gives the inverse, times the length.
    """
    n = real.size
    stride = plan.shape[1] // n
    for i in range(n):
        j = np.uint64(plan[_REVERSED_BITS, np.uint64(i * stride)])
        if np.uint64(i) < j:
            real[i], real[j] = real[j], real[i]
            imag[i], imag[j] = imag[j], imag[i]
    # The first two stages need no twiddle factor but -i. The others take four values at a time.
    for a in range(0, n, 2):
        _butterfly(real, imag, a, a + 1, real[a + 1], imag[a + 1])
    for a in range(0, n - 2, 4):
        _butterfly(real, imag, a, a + 2, real[a + 2], imag[a + 2])
        _butterfly(real, imag, a + 1, a + 3, imag[a + 3], -real[a + 3])
    half = QUAD
    while half < n:
        for k in range(0, half, QUAD):
            cos, sin = load_quad(plan, (_COS, half + k)), load_quad(plan, (_SIN, half + k))
            a = k
            while a < n:
                b_real, b_imag = load_quad(real, a + half), load_quad(imag, a + half)
                x, y = b_real * cos - b_imag * sin, b_real * sin + b_imag * cos
                a_real, a_imag = load_quad(real, a), load_quad(imag, a)
                store(real, a, a_real + x)
                store(imag, a, a_imag + y)
                store(real, a + half, a_real - x)
                store(imag, a + half, a_imag - y)
                a += 2 * half
        half *= 2


@kernel
def _butterfly(real: Floats, imag: Floats, first: int, second: int, x: float, y: float) -> None:
    a, b = np.uint64(first), np.uint64(second)
    real[a], real[b] = real[a] + x, real[a] - x
    imag[a], imag[b] = imag[a] + y, imag[a] - y


@kernel
def _transform_pairs(x: Floats, taper: Floats, plan: Floats) -> None:
    """Transform x times the taper, padded with zeros, as half as many complex values."""
    half, pairs = plan.shape[1] // 2, x.size // 2
    real, imag = plan[_REAL, :half], plan[_IMAG, :half]
    clear(real[pairs:])
    clear(imag[pairs:])
    for i in range(pairs):
        even, odd = np.uint64(2 * i), np.uint64(2 * i + 1)
        real[i], imag[i] = x[even] * taper[even], x[odd] * taper[odd]
    if x.size & 1:
        real[pairs] = x[-1] * taper[-1]
    transform(real, imag, plan)


@kernel
def _bin(plan: Floats, k: int) -> tuple[float, float]:
    """The real and imaginary parts of a bin, once `_transform_pairs` has run."""
    half = plan.shape[1] // 2
    a, b = np.uint64(k & (half - 1)), np.uint64((half - k) & (half - 1))
    cos, sin = (plan[_COS, half + k], plan[_SIN, half + k]) if k < half else (-1.0, 0.0)
    real_a, real_b, imag_a, imag_b = plan[_REAL, a], plan[_REAL, b], plan[_IMAG, a], plan[_IMAG, b]
    odd_real, odd_imag = imag_a + imag_b, real_b - real_a
    real = real_a + real_b + cos * odd_real - sin * odd_imag
    return real / 2, (imag_a - imag_b + cos * odd_imag + sin * odd_real) / 2


@kernel
def real_transform(x: Floats, taper: Floats, plan: Floats, real: Floats, imag: Floats) -> None:
    """The first `real.size` bins of the transform of x times the taper, both of the plan's size."""
    _transform_pairs(x, taper, plan)
    for k in range(real.size):
        real[k], imag[k] = _bin(plan, k)


@kernel
def power_spectrum(x: Floats, taper: Floats, plan: Floats, out: Floats) -> None:
    """One-sided power in each of the first `out.size` bins, in x's unit squared.

    x and the taper have one length, at most the plan's, to which they are padded with zeros. All
    size / 2 + 1 bins sum to the mean square. A NaN anywhere makes every bin NaN.
    """
    _transform_pairs(x, taper, plan)
    size = plan.shape[1]
    scale = 1 / (mean_square(taper) * taper.size * size)
    for k in range(out.size):
        real, imag = _bin(plan, k)
        out[k] = (real * real + imag * imag) * scale * (2 if 0 < 2 * k < size else 1)
