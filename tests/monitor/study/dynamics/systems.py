"""Series whose dynamics are known."""

from functools import cache

import numpy as np
from scipy.integrate import odeint
from scipy.signal import lfilter


def henon(n, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 0.1, 2).tolist()
    out = np.empty(n + 200)
    for i in range(out.size):
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
        out[i] = x
    return out[200:]


def logistic(n, seed=0, r=4.0):
    x = np.random.default_rng(seed).uniform(0.1, 0.4)
    out = np.empty(n + 500)
    for i in range(out.size):
        out[i] = x = r * x * (1 - x)
    return out[500:]


def sine(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period)


def white(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def autoregressive(n, seed=0, poles=(1, -0.9)):
    return lfilter([1], poles, white(n + 1000, seed))[1000:]


def power_law(n, exponent, seed=0):
    spectrum = np.fft.rfft(white(4 * n, seed))
    spectrum[1:] /= np.arange(1, spectrum.size) ** (exponent / 2)
    return np.fft.irfft(spectrum)[:n]


def _flow(field, size, n, step, seed, settle):
    start = 1 + np.random.default_rng(seed).uniform(0, 1, size)
    times = np.r_[np.linspace(0, settle, 100, endpoint=False), settle + step * np.arange(n)]
    return odeint(field, start, times, rtol=1e-6, atol=1e-8)[100:]


@cache
def lorenz(n, step, seed=0):
    def field(state, _):
        x, y, z = state.tolist()
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return _flow(field, 3, n, step, seed, 20)[:, 0]


@cache
def rossler(n, step, seed=0):
    def field(state, _):
        x, y, z = state.tolist()
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    return _flow(field, 3, n, step, seed, 100)[:, 0]


@cache
def coupled_rossler(n, coupling, a=0.2, mu=5.7, step=0.25):
    """y of the drive and of the response in equation 9.5 of Indic's thesis."""

    def field(state, _):
        x, y, z, u, v, w = state.tolist()
        drive = -y - z, x + a * y, 0.2 + z * (x - mu)
        return *drive, -v - w + coupling * (x - u), u + a * v, 0.2 + w * (u - mu)

    states = _flow(field, 6, n, step, 0, 300)
    return states[:, 1], states[:, 4]


def paper_step(period=31.4):
    """Figure 2 of Rapp et al.: a sine whose baseline goes from -2 to +2 at t = 500."""
    return sine(1000, period) + np.where(np.arange(1000) < 500, -2, 2)
