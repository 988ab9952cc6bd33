"""The engine and the alarms as one object, its inputs, and the interface for arrays."""
