"""Published indices, computed on request. docs/indices.md gives their definitions."""

from functools import partial

from monitor.engine.indices.entry import Index

MULTISCALE_WINDOW_S = 30  # This gives 255 blocks of 15 samples, about as many as Gao's segments.
SYNCHRONY_WINDOW_S = 10
FLUCTUATION_WINDOW_S = 20

_normalised = partial(Index, unit="", range=(0, 1), window_s=10)
_nats = partial(_normalised, unit="nats", range=(0, 2.5), bounded=False)
_exponent = partial(_normalised, range=(0, 3), bounded=False)
_multiscale = partial(_nats, window_s=MULTISCALE_WINDOW_S)
_synchrony = partial(_normalised, window_s=SYNCHRONY_WINDOW_S, channels=2)

_LIANG = (
    _normalised(
        "response_entropy",
        "Response entropy",
        help="How flat the spectrum is from 0.8 to 47 Hz, a band that includes muscle activity.",
    ),
    _normalised(
        "state_entropy",
        "State entropy",
        help="How flat the spectrum is from 0.8 to 32 Hz. Its maximum is 0.92.",
    ),
    _normalised(
        "wavelet_entropy",
        "Wavelet entropy",
        help="How evenly energy is spread over the 0-16, 16-32 and 32-64 Hz bands.",
    ),
    _normalised(
        "tsallis_wavelet_entropy",
        "Tsallis wavelet entropy",
        help="Wavelet entropy in its Tsallis form, of order 0.5.",
    ),
    _normalised(
        "renyi_wavelet_entropy",
        "Rényi wavelet entropy",
        help="Wavelet entropy in its Rényi form, of order 0.8.",
    ),
    _nats(
        "hilbert_huang_entropy",
        "Hilbert-Huang entropy",
        range=(3, 6.2),
        help="How widely the instantaneous frequencies of the EEG's empirical modes are spread.",
    ),
    _nats(
        "approximate_entropy",
        "Approximate entropy",
        help="Like sample entropy (m=2, r=0.2), but a template also matches itself.",
    ),
    _nats(
        "fuzzy_entropy",
        "Fuzzy entropy",
        help="Like sample entropy (m=2, r=0.2), but it compares shapes and counts partial matches.",
    ),
    _normalised(
        "tsallis_permutation_entropy",
        "Tsallis permutation entropy",
        help="Permutation entropy in its Tsallis form, of order 0.1, which stresses rare patterns.",
    ),
    _normalised(
        "renyi_permutation_entropy",
        "Rényi permutation entropy",
        help="Permutation entropy in its Rényi form, of order 2, which stresses common patterns.",
    ),
    _exponent(
        "mdfa_2",
        "MDFA, q = 2",
        help="How fast fluctuations grow with the time scale. It rises under anaesthesia.",
    ),
    _exponent(
        "mdfa_minus_8",
        "MDFA, q = -8",
        range=(0, 4),
        help="How fast the smallest fluctuations grow with time scale. It rises under anaesthesia.",
    ),
)

# The fourteen that Liang et al. (2015) compare. Two of them are standard columns.
LIANG_INDICES = (*(index.name for index in _LIANG), "sample_entropy", "permutation_entropy")

ENTRIES = (
    *_LIANG,
    _multiscale(
        "multiscale_entropy_2",
        "Multiscale entropy, 2",
        help="Sample entropy of the EEG's slope, taken over steps of 2 samples (16 ms).",
    ),
    _multiscale(
        "multiscale_entropy_15",
        "Multiscale entropy, 15",
        help="Sample entropy of the EEG's slope, taken over steps of 15 samples (117 ms).",
    ),
    _synchrony(
        "phase_synchrony",
        "Phase synchrony",
        help="1 when the phases of two channels are locked, and near 0 when they are unrelated.",
    ),
    _synchrony(
        "amplitude_synchrony",
        "Amplitude synchrony",
        help="1 when the amplitudes of two channels keep one ratio, and near 0 if unrelated.",
    ),
    _synchrony(
        "synchrony_fluctuation",
        "Synchrony fluctuation",
        range=(0, 0.25),
        window_s=FLUCTUATION_WINDOW_S,
        decimals=3,
        bounded=False,
        help="How much phase synchrony varies: its standard deviation over 2 s windows.",
    ),
)
