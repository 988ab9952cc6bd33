"""The two entropies that are always computed."""

from monitor.engine.indices.entry import Index

ENTRIES = (
    Index(
        "permutation_entropy",
        "Permutation entropy",
        "",
        (0, 1),
        10,
        "How varied the up-and-down patterns of 6 successive samples are. It falls under "
        "anaesthesia, but rises again in burst suppression.",
        standard=True,
    ),
    Index(
        "sample_entropy",
        "Sample entropy",
        "nats",
        (0, 2.5),
        10,
        "How hard the next sample is to predict from the last two (m=2, r=0.2). It falls under "
        "anaesthesia.",
        standard=True,
        bounded=False,
    ),
)
