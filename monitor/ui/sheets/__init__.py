"""Forms that slide over the trends. None hides the alarms or the numbers, and none blocks."""
