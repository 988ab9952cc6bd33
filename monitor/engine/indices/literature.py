"""Published indices, computed on request. docs/indices.md gives their definitions."""

from functools import partial

from monitor.engine.indices.entry import Index

MULTISCALE_WINDOW_S = 30  # 255 blocks of 15 samples, about as many as in Gao's segments
SYNCHRONY_WINDOW_S = 10
FLUCTUATION_WINDOW_S = 20

_share = partial(Index, unit="", range=(0, 1), window_s=10)
_nats = partial(_share, unit="nats", range=(0, 2.5), bounded=False)
_exponent = partial(_share, range=(0, 3), bounded=False)
_multiscale = partial(_nats, window_s=MULTISCALE_WINDOW_S)
_synchrony = partial(_share, window_s=SYNCHRONY_WINDOW_S, channels=2)

_LIANG = (
    _share("response_entropy", "Response entropy", help="Entropy of the 0.8-47 Hz spectrum."),
    _share(
        "state_entropy",
        "State entropy",
        help="Entropy of the 0.8-32 Hz spectrum, on the scale of response entropy: at most 0.92.",
    ),
    _share(
        "wavelet_entropy", "Wavelet entropy", help="Shannon entropy of the energy in three bands."
    ),
    _share(
        "tsallis_wavelet_entropy",
        "Tsallis wavelet entropy",
        help="Tsallis entropy (order 0.5) of the energy in three bands.",
    ),
    _share(
        "renyi_wavelet_entropy",
        "Rényi wavelet entropy",
        help="Rényi entropy (order 0.8) of the energy in three bands.",
    ),
    _nats(
        "hilbert_huang_entropy",
        "Hilbert-Huang entropy",
        range=(3, 6.2),
        help="Entropy of the marginal spectrum of the empirical modes, in 0.1 Hz bins.",
    ),
    _nats(
        "approximate_entropy",
        "Approximate entropy",
        help="As sample entropy (m=2, r=0.2), but each template also matches itself.",
    ),
    _nats(
        "fuzzy_entropy",
        "Fuzzy entropy",
        help="As sample entropy (m=2, r=0.2), but templates lose their mean and match by degree.",
    ),
    _share(
        "tsallis_permutation_entropy",
        "Tsallis permutation entropy",
        help="Tsallis entropy (order 0.1) of ordinal patterns (m=6, lag 1).",
    ),
    _share(
        "renyi_permutation_entropy",
        "Rényi permutation entropy",
        help="Rényi entropy (order 2) of ordinal patterns (m=6, lag 1).",
    ),
    _exponent(
        "mdfa_2",
        "MDFA, q = 2",
        help="Scaling exponent of the detrended fluctuations. It rises under anaesthesia.",
    ),
    _exponent(
        "mdfa_minus_8",
        "MDFA, q = -8",
        range=(0, 4),
        help="Scaling exponent of the smallest fluctuations. It rises under anaesthesia.",
    ),
)

# The fourteen that Liang et al. (2015) compare. Two of them are standard columns.
LIANG_INDICES = (*(index.name for index in _LIANG), "sample_entropy", "permutation_entropy")

ENTRIES = (
    *_LIANG,
    _multiscale(
        "multiscale_entropy_2",
        "Multiscale entropy, 2",
        help="Sample entropy of the differenced EEG, averaged in blocks of 2 samples.",
    ),
    _multiscale(
        "multiscale_entropy_15",
        "Multiscale entropy, 15",
        help="Sample entropy of the differenced EEG, averaged in blocks of 15 samples.",
    ),
    _synchrony(
        "phase_synchrony",
        "Phase synchrony",
        help="1 when the phases of two channels are locked, near 0 when they are unrelated.",
    ),
    _synchrony(
        "amplitude_synchrony",
        "Amplitude synchrony",
        help="1 when the amplitudes of two channels keep one ratio, near 0 when unrelated.",
    ),
    _synchrony(
        "synchrony_fluctuation",
        "Synchrony fluctuation",
        range=(0, 0.25),
        window_s=FLUCTUATION_WINDOW_S,
        decimals=3,
        bounded=False,
        help="Standard deviation of the phase synchrony of 2 s windows.",
    ),
)
