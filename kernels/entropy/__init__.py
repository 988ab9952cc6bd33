"""Permutation, sample, approximate, fuzzy and multiscale entropy."""
