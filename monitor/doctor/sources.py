"""`doctor`'s checks of the ways in for live EEG."""

from collections.abc import Iterator

from devices.boards.library import SIMPLEBLE_LICENCE
from devices.lsl import library_problem, list_streams, session_hint, source_texts
from devices.ports import list_ports, port_problem
from devices.protocol import InputError
from monitor.doctor.finding import Finding
from monitor.sources.attached import Candidate, boards_problem, on_bluetooth, on_port


def check_sources() -> Iterator[Finding]:
    """LSL and its streams, BrainFlow, each serial port, and Bluetooth."""
    problem = library_problem()
    yield Finding("liblsl", "warning" if problem else "ok", problem or "loads")
    if not problem:
        yield _streams()
    missing = boards_problem()
    loads = "BrainFlow loads; try it with brainflow:synthetic"
    yield Finding("boards", "warning" if missing else "ok", missing or loads)
    ports = list_ports()
    if not ports:
        yield Finding("ports", "ok", "no serial port; plug in a dongle or a BIS monitor's adapter")
    for port in ports:
        heading = f"{port.name} ({port.description})" if port.description else port.name
        problem = port_problem(port.name)
        lines = [heading, *([problem] if problem else _commands(on_port(port, None)))]
        yield Finding("ports", "warning" if problem else "ok", "\n".join(lines))
    wireless = on_bluetooth(None)
    if problem := wireless[0].problem:
        yield Finding(
            "Bluetooth", "warning", f"{problem}\nA Muse needs it, unless it has a dongle."
        )
    else:
        lines = ["no fault found", *_commands(wireless), SIMPLEBLE_LICENCE]
        yield Finding("Bluetooth", "ok", "\n".join(lines))


def _streams() -> Finding:
    try:
        streams = list_streams()
    except InputError as error:
        return Finding("streams", "warning", str(error))
    lines = [f"{len(streams) or 'no'} LSL stream{'s' * (len(streams) > 1)} found"]
    for stream, source in zip(streams, source_texts(streams), strict=True):
        lines.append(f"{source}: {stream.problem() or f'{stream.rate_hz:g} Hz, on {stream.host}'}")
    if hint := "" if streams else session_hint(network=False):
        return Finding("streams", "warning", f"{lines[0]}\n{hint}")
    return Finding("streams", "ok", "\n".join(lines))


def _commands(candidates: list[Candidate]) -> list[str]:
    return [f"{each.title}: eeg-monitor run {each.source}" for each in candidates]
