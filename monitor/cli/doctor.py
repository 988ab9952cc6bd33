"""`doctor`."""

import typer

from monitor.support.terminal import printable


def doctor() -> None:
    """Check this computer, and list its streams and amplifiers.

    It says how to mend what is missing, and exits with status 1 if monitoring cannot work at all.
    A warning limits only some ways of using it.
    """
    from monitor.doctor.checks import checkup

    failed = False
    for finding in checkup():
        first, *rest = finding.text.split("\n")
        print(f"{finding.verdict:8} {finding.part:9} {printable(first)}", flush=True)
        for line in rest:
            print(f"{'':18} {printable(line)}")
        failed |= finding.verdict == "FAILED"
    raise typer.Exit(int(failed))
