"""Panels that open beside the plots. None hides the alarms or the numbers, and none blocks."""
