"""The Hilbert transform, two signals at a time."""

from kernels.dsp.fourier import transform
from kernels.dsp.moments import mean
from kernels.jit import Floats, array_kernel


def padded_size(samples: int) -> int:
    """The smallest Fourier plan that holds this many samples."""
    return max(4, 1 << (samples - 1).bit_length())


@array_kernel
def hilbert_pair(first: Floats, second: Floats, plan: Floats) -> tuple[Floats, Floats]:
    """The Hilbert transforms of two finite series of one length, as views of the plan's scratch.

    Each loses its mean and is padded with zeros to the plan's size. The transform is real and
    linear, so the two travel as the real and the imaginary part of one signal.
    """
    n, size = first.size, plan.shape[1]
    real, imag = plan[3], plan[4]
    first_mean, second_mean = mean(first), mean(second)
    for i in range(n):
        real[i], imag[i] = first[i] - first_mean, second[i] - second_mean
    for i in range(n, size):
        real[i] = imag[i] = 0.0
    transform(real, imag, plan)
    for k in range(size):
        gain = (1.0 if k < size // 2 else -1.0) / size
        real[k], imag[k] = gain * imag[k], -gain * real[k]
    real[0] = imag[0] = real[size // 2] = imag[size // 2] = 0.0
    transform(imag, real, plan)
    return real[:n], imag[:n]
