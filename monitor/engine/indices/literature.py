"""Published indices, computed on request."""

from monitor.engine.indices.entry import Index

ENTRIES: tuple[Index, ...] = ()
