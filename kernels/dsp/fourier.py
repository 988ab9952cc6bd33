"""Fourier transforms of power-of-two length, which numba lacks."""

import numpy as np

from kernels.jit import Floats, kernel


def fourier_plan(size: int) -> Floats:
    """Twiddle factors and scratch memory for transforms of this size. One thread uses a plan."""
    if size < 4 or size & (size - 1):
        raise ValueError(f"the size must be a power of two from 4, not {size}")
    plan = np.zeros((5, size))
    angles = -2 * np.pi * np.arange(size) / size
    plan[0], plan[1] = np.cos(angles), np.sin(angles)
    reversed_bits = np.zeros(1)
    while reversed_bits.size < size:
        reversed_bits = np.concatenate([2 * reversed_bits, 2 * reversed_bits + 1])
    plan[2] = reversed_bits
    return plan


@kernel
def transform(real: Floats, imag: Floats, plan: Floats) -> None:
    """The forward transform in place, of the plan's size or a smaller power of two.

    Swapping `real` and `imag` gives the inverse, times the length.
    """
    n, size = real.size, plan.shape[1]
    for i in range(n):
        j = int(plan[2, i * (size // n)])
        if i < j:
            real[i], real[j] = real[j], real[i]
            imag[i], imag[j] = imag[j], imag[i]
    half = 1
    while half < n:
        stride = size // (2 * half)
        for k in range(half):
            cos, sin = plan[0, k * stride], plan[1, k * stride]
            for i in range(k, n, 2 * half):
                a, b = np.uint64(i), np.uint64(i + half)
                x, y = real[b] * cos - imag[b] * sin, real[b] * sin + imag[b] * cos
                real[b], imag[b] = real[a] - x, imag[a] - y
                real[a] += x
                imag[a] += y
        half *= 2


@kernel
def real_transform(x: Floats, taper: Floats, plan: Floats, real: Floats, imag: Floats) -> None:
    """The first `real.size` bins of the transform of x times the taper, both of the plan's size."""
    half = plan.shape[1] // 2
    even, odd = plan[3, :half], plan[4, :half]
    for i in range(half):
        even[i], odd[i] = x[2 * i] * taper[2 * i], x[2 * i + 1] * taper[2 * i + 1]
    transform(even, odd, plan)
    for k in range(real.size):
        a, b = k & (half - 1), (half - k) & (half - 1)
        odd_real, odd_imag = odd[a] + odd[b], even[b] - even[a]
        real[k] = (even[a] + even[b] + plan[0, k] * odd_real - plan[1, k] * odd_imag) / 2
        imag[k] = (odd[a] - odd[b] + plan[0, k] * odd_imag + plan[1, k] * odd_real) / 2


@kernel
def power_spectrum(x: Floats, taper: Floats, plan: Floats, out: Floats) -> None:
    """One-sided power in each of the first `out.size` bins, in x's unit squared.

    x and the taper have one length, at most the plan's, to which they are padded with zeros. All
    size / 2 + 1 bins sum to the mean square. A NaN anywhere makes every bin NaN.
    """
    half = plan.shape[1] // 2
    real, imag = plan[3, :half], plan[4, :half]
    energy = 0.0
    for i in range(half):
        real[i] = imag[i] = 0.0
    for i in range(x.size):
        plan[3 + (i & 1), i >> 1] = x[i] * taper[i]
        energy += taper[i] * taper[i]
    transform(real, imag, plan)
    for k in range(out.size):
        a, b = k & (half - 1), (half - k) & (half - 1)
        odd_real, odd_imag = imag[a] + imag[b], real[b] - real[a]
        re = real[a] + real[b] + plan[0, k] * odd_real - plan[1, k] * odd_imag
        im = imag[a] - imag[b] + plan[0, k] * odd_imag + plan[1, k] * odd_real
        out[k] = (re * re + im * im) / (energy * half * (8 if a == 0 else 4))
