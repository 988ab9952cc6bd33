"""Where readings and alarms leave the monitor: sound, the alarm command and LSL."""
