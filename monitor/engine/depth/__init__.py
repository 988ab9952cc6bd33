"""Depth of anaesthesia: the level that the network reads, and the index that is shown."""
