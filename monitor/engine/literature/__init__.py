"""The stages of the published indices. None is imported unless one of its indices is chosen."""
