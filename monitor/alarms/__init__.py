"""Which alarms stand, and why. Nothing here knows a thread, a clock or a device."""
