"""Tests the fit on simulated cases, whose true parameters are known."""

from dataclasses import asdict, fields

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

from kernels.jit import Floats
from monitor.study.findings import Findings
from monitor.study.pharmacology.model import Dosing, Model, fit_model

CASE_S = 1200
NOISE_SHARE = 0.05  # The noise's standard deviation, as a share of the index's whole fall.
_NOISE_AUTOCORRELATION = 0.9  # At a lag of 1 s, like an index of overlapping 10 s windows.


def simulated_case(random: np.random.Generator) -> tuple[Model, Dosing, Floats, Floats]:
    """A patient, a wash-in and wash-out of vapour, and the times and values of a noisy index."""
    truth = Model(
        half_time_min=random.uniform(0.5, 3.0),
        ec50=random.uniform(1.0, 2.0),
        gamma=random.uniform(2.0, 7.0),
        e_max=random.uniform(0.8, 0.95),
        e_min=random.uniform(0.3, 0.6),
    )
    peak = random.uniform(3.0, 5.0)
    dosing = Dosing(
        np.array([0.0, 120, 180, 540, 600, CASE_S]), peak * np.array([0, 0, 0.8, 1, 0.1, 0])
    )
    time_s = np.arange(1.0, CASE_S + 1)
    noise = lfilter(
        [np.sqrt(1 - _NOISE_AUTOCORRELATION**2)],
        [1, -_NOISE_AUTOCORRELATION],
        random.normal(size=CASE_S),
    )
    spread = NOISE_SHARE * (truth.e_max - truth.e_min)
    return truth, dosing, time_s, truth.predict(dosing, time_s) + spread * noise


def recovery_study(cases: int, seed: int) -> Findings:
    """Fit this many simulated cases, and compare the results with their true parameters."""
    random = np.random.default_rng(seed)
    rows = []
    for _ in range(cases):
        truth, dosing, time_s, index = simulated_case(random)
        fit = fit_model(dosing, time_s, index)
        rows.append({"true": asdict(truth), "fitted": asdict(fit.model)})
    figure = Figure(figsize=(14, 3.3), layout="constrained")
    figure.suptitle(f"{cases} simulated cases: the fit against the truth")
    errors, lines = {}, [f"Error of the fit over {cases} simulated cases:"]
    names = [field.name for field in fields(Model)]
    for name, axes in zip(names, figure.subplots(1, len(names)), strict=True):
        true, fitted = np.array([(row["true"][name], row["fitted"][name]) for row in rows]).T
        error = np.abs(fitted / true - 1)
        errors[name] = {"median": np.median(error), "worst": error.max()}
        lines.append(f"  {name:<14} median {np.median(error):.1%}, worst {error.max():.1%}")
        axes.axline((true[0], true[0]), slope=1, color="0.7")
        axes.plot(true, fitted, "o", ms=4)
        axes.set(title=name, xlabel="True", ylabel="Fitted")
    return Findings({"relative_error": errors, "cases": rows}, figure, lines)
