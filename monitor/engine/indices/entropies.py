"""The two entropies that are always computed."""

from monitor.engine.indices.entry import Index

ENTRIES = (
    Index(
        "permutation_entropy",
        "Permutation entropy",
        "",
        (0, 1),
        10,
        "Shannon entropy of ordinal patterns (m=6, lag 1), normalised.",
        standard=True,
    ),
    Index(
        "sample_entropy",
        "Sample entropy",
        "nats",
        (0, 2.5),
        10,
        "How seldom templates that match (m=2, r=0.2) go on matching.",
        standard=True,
        bounded=False,
    ),
)
