"""From the timestamps and counters of a file to its rate and its gaps."""
