"""The synchrony indices on coupled oscillators, and in seizures."""
