"""What a BIS monitor's raw EEG is like, on its serial port and in its exports."""

RATE_HZ = 128
# A sample in µV is gain × (count − offset). The monitor states both; these are the usual values.
DEFAULT_GAIN_UV = 0.05
DEFAULT_OFFSET_COUNTS = -3234
RAIL_COUNTS = (-32768, 32767)


def channel_labels(count: int) -> tuple[str, ...]:
    """The monitor does not say which side its sensor is on, so the labels name no position."""
    return tuple(f"BIS EEG{number}" for number in range(1, count + 1))
