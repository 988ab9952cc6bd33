"""Liang's evaluation of the indices: against drug concentration, and against a reference depth."""
