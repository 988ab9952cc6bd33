"""The stages of the published indices, which run only when one of their indices is chosen."""
