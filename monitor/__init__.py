"""The application: engine, alarms, runtime, sessions, screen and commands."""
