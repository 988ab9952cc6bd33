"""A BIS monitor's serial port, in its Legacy Binary protocol."""
