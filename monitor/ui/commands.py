"""The table of commands, from which the buttons, the keys and the help follow."""

from typing import NamedTuple


class Command(NamedTuple):
    """The first of its keys is the one that is shown."""

    words: str
    keys: tuple[str, ...]
    help: str


COMMANDS = {
    "acknowledge": Command("Acknowledge", ("A",), "Acknowledge the alarms"),
    "pause_audio": Command("Pause audio", ("S",), "Pause the audio for 2 min, or resume it"),
    "induction": Command("Induction", ("I",), "Mark induction; high depth alarms 2 min later"),
    "incision": Command("Incision", ("C",), "Mark incision"),
    "drug": Command("Drug", ("D",), "Mark a drug"),
    "note": Command("Note", ("M",), "Mark anything else"),
    "arm": Command("Arm now", ("R",), "Arm the high depth alarm now"),
    "emergence": Command("Emergence", ("E",), "Disarm that alarm to wake the patient"),
    "sensors": Command("Sensors", ("K",), "Check the electrodes"),
    "rejoin": Command("Reconnect", ("J",), "Reconnect to a stream that has restarted"),
    "review": Command("Review", ("V",), "Step through the events, and confirm or reject them"),
    "history": Command("History", ("H",), "List the alarms, markers and actions"),
    "limits": Command("Limits", ("L",), "Set the alarm limits, profile and volume"),
    "trends": Command("Trends", ("T",), "Choose the trends"),
    "back": Command("Back to live", ("Esc",), "Close a panel, or go back to the live EEG"),
    "earlier": Command("◀", ("Left",), "Show the EEG a page earlier"),
    "later": Command("▶", ("Right",), "Show the EEG a page later"),
    "larger": Command("Larger", ("Up",), "Draw the EEG larger"),
    "smaller": Command("Smaller", ("Down",), "Draw the EEG smaller"),
    "shorter": Command("Shorter", ("+", "="), "Show trends over a shorter time"),
    "longer": Command("Longer", ("-",), "Show trends over a longer time"),
    "play": Command("Pause", ("Space",), "Play or pause a replay"),
    "next_event": Command("Next event", ("N",), "Jump to a replay's next alarm or marker"),
    "replay": Command("Replay", ("Home",), "Play a recording from the moment under review"),
    "end_case": Command("End case", ("Ctrl+E",), "Stop monitoring, and review the case"),
    "report": Command("Report", ("Ctrl+P",), "Save an ended case's report as a PDF"),
    "export": Command("Export", ("Ctrl+S",), "Save an ended case's EEG or seizure labels"),
    "new_case": Command("New case", ("Ctrl+N",), "Close this case and begin another"),
    "full_screen": Command("Full screen", ("F11", "F"), "Switch full screen on or off"),
    "help": Command("Help", ("F1", "?"), "Show this help"),
    "quit": Command("Quit", ("Ctrl+Q",), "Close the window"),
}
