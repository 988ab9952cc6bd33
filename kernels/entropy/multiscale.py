"""Multiscale entropy: the sample entropy of block means, at the original's tolerance."""

import math

from kernels.dsp.moments import deviation, varies
from kernels.entropy.templates import TemplateWorkspace, sample_entropy_within
from kernels.jit import Floats, Ints, kernel


@kernel
def multiscale_entropy_of(
    x: Floats, scales: Ints, m: int, r: float, coarse: Floats, work: TemplateWorkspace, out: Floats
) -> None:
    """Write the entropy in nats at each block size, or NaN. `coarse` is scratch as long as x."""
    tolerance = r * deviation(x) if varies(x) else math.nan
    for k in range(scales.size):
        scale = scales[k]
        blocks = x.size // scale
        for block in range(blocks):
            total = 0.0
            for i in range(block * scale, (block + 1) * scale):
                total += x[i]
            coarse[block] = total / scale
        out[k] = sample_entropy_within(coarse[:blocks], m, tolerance, work)
