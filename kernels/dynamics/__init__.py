"""Nonlinear dynamics: fluctuation, recurrence, Lyapunov exponents and synchrony."""
