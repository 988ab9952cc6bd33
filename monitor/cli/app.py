"""The table of commands, and the exit statuses."""

import os
import sys
from pkgutil import resolve_name
from typing import Annotated

import typer

from monitor.support.terminal import say

FAILED, BAD_INPUT = 1, 2

COMMANDS = {
    "demo": "monitoring:demo",
    "run": "monitoring:run",
    "ward": "ward:ward",
    "analyze": "analyze:analyze",
    "report": "report:report",
    "streams": "lsl:streams",
    "serve": "lsl:serve",
    "sessions": "sessions:sessions",
    "verify": "sessions:verify",
    "export": "sessions:export",
    "indices": "indices:indices",
    "explore": "explore:explore",
    "doctor": "doctor:doctor",
    "validate depth": "depth:validate_depth",
    "validate suppression": "depth:validate_suppression",
    "validate seizure": "seizure:validate_seizure",
    "train depth": "depth:train_depth",
    "train seizure": "seizure:train_seizure",
    "study pkpd": "studies:study_pkpd",
    "study ranking": "studies:study_ranking",
    "study bonn": "studies:study_bonn",
    "study multiscale": "studies:study_multiscale",
    "study synchrony": "studies:study_synchrony",
}
_GROUPS = {
    "validate": "Score the engine against references.",
    "train": "Rebuild a shipped model from recordings.",
    "study": "Repeat a published study.",
}


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Real-time EEG monitor for depth of anaesthesia, burst suppression and seizures.

    With no command it opens the dashboard at its source picker. To see it work, try `eeg-monitor
    demo`. Research software, not a certified medical device.
    """
    if version:
        from monitor.support.versions import software_version

        typer.echo(f"eeg-monitor {software_version()}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from monitor.cli.monitoring import pick

        pick()


def build_app() -> typer.Typer:
    """Every command. Help is plain text, which starts three times as fast as Rich's."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_root)
    groups = {"": app}
    for name, summary in _GROUPS.items():
        groups[name] = typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)
        app.add_typer(groups[name], name=name)
    for words, target in COMMANDS.items():
        group, _, name = words.rpartition(" ")
        groups[group].command(name)(resolve_name(f"monitor.cli.{target}"))
    return app


def main() -> None:
    """Run a command. Bad input gets a sentence and status 2, never a traceback."""
    # The work is one thread a core; idle BLAS pools would only spin and hold memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="eeg-monitor")
    except ValueError as error:
        from devices.protocol import InputError

        if not isinstance(error, InputError):
            raise
        first, *rest = str(error).split("\n")
        say(f"eeg-monitor: {first}", *(f"  {line}" for line in rest))
        sys.exit(BAD_INPUT)
    except OSError as error:
        say(f"eeg-monitor: {error.filename or 'failed'}: {error.strerror or error}")
        sys.exit(FAILED)
