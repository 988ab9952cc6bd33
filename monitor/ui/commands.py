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
    "induction": Command("Induction", ("I",), "Mark induction, which arms in 2 min"),
    "incision": Command("Incision", ("C",), "Mark incision"),
    "drug": Command("Drug", ("D",), "Mark a drug"),
    "note": Command("Note", ("M",), "Mark free text"),
    "arm": Command("Arm now", ("R",), "Arm the high depth alarm"),
    "emergence": Command("Emergence", ("E",), "Disarm it for a planned waking"),
    "limits": Command("Limits", ("L",), "Alarm limits, profile and volume"),
    "history": Command("History", ("H",), "Alarms, markers and actions so far"),
    "trends": Command("Trends", ("T",), "Choose the trends"),
    "full_screen": Command("Full screen", ("F11", "F"), "Full screen on or off"),
    "help": Command("Help", ("F1", "?"), "The source, the shading and the keys"),
    "new_case": Command("New case", ("Ctrl+N",), "Close this case and begin another"),
    "back": Command("Back to live", ("Esc",), "Close a form, or leave the review"),
    "earlier": Command("◀", ("Left",), "Review the EEG a page earlier"),
    "later": Command("▶", ("Right",), "Review the EEG a page later"),
    "larger": Command("Larger", ("Up",), "Draw the EEG larger"),
    "smaller": Command("Smaller", ("Down",), "Draw the EEG smaller"),
    "shorter": Command("Shorter", ("+", "="), "Trends over a shorter time"),
    "longer": Command("Longer", ("-",), "Trends over a longer time"),
    "play": Command("Pause", ("Space",), "Replay: play or pause"),
    "next_event": Command("Next event", ("N",), "Replay: jump to the next alarm or marker"),
    "quit": Command("Quit", ("Ctrl+Q",), "Close the window"),
}
