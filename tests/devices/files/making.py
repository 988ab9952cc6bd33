"""Small files of each format, written byte by byte so that they can be as odd as real ones."""

import struct
from dataclasses import dataclass

import numpy as np

from devices.files import open_file
from devices.protocol import End, Fault, Gap, Marker, Samples, SourceInfo, SourceOptions

RATE = 250
PATIENT = "MCH-0234567 F 02-MAY-1951 Haagse_Harry"


def eeg(seconds=12, channels=2, rate=RATE):
    """Noise of about the size of EEG, in whole tenths of a µV."""
    noise = np.random.default_rng(1).normal(0, 10, (round(seconds * rate) + 3, channels))
    return np.round(noise[3:] + noise[2:-1] + noise[1:-2] + noise[:-3], 1)


@dataclass
class Played:
    info: SourceInfo
    uv: np.ndarray
    gaps: list  # (samples before it, samples missing)
    markers: list
    faults: list


def play(path, **options):
    """Read a file to its end, checking the promises of the device protocol on the way."""
    device = open_file(path, SourceOptions(**options))
    try:
        info = device.open()
        parts, gaps, markers, faults, received, position = [], [], [], [], 0, 0
        while not isinstance(packet := device.read(0), End):
            if isinstance(packet, Samples):
                assert 0 < len(packet.data) <= 5 * info.rate_hz
                parts.append(packet.data)
                received, position = received + len(packet.data), position + len(packet.data)
            elif isinstance(packet, Gap):
                assert packet.samples > 0
                gaps.append((received, packet.samples))
                position += packet.samples
            elif isinstance(packet, Marker):
                markers.append(packet)
            elif isinstance(packet, Fault):
                faults.append(packet)
    finally:
        device.close()
    return Played(info, np.concatenate(parts) * info.uv_per_unit, gaps, markers, faults)


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def signal(label, values, unit="uV", rate=RATE, physical=(-3276.8, 3276.7)):
    """Its digital values are tenths of `values`."""
    digital = np.round(np.asarray(values) * 10).astype("<i2").reshape(-1, rate)
    return label, unit, physical, digital


def edf(
    signals,
    *,
    records=None,
    onsets=None,
    annotations=None,
    date="02.03.21",
    time="09.30.00",
    count=None,
):
    """`onsets` makes it EDF+D; `annotations` maps a record to further annotation lists."""
    length = len(signals[0][3])
    if onsets or annotations:
        lists = [
            f"+{onset}\x14\x14\0{(annotations or {}).get(n, '')}".encode().ljust(80, b"\0")
            for n, onset in enumerate(onsets or range(length))
        ]
        digital = np.frombuffer(b"".join(lists), "<i2").reshape(length, 40)
        signals = [*signals, ("EDF Annotations", "", (-1, 1), digital)]
    kind = "EDF+D" if onsets else "EDF+C" if annotations else ""
    fields = [("0", 8), (PATIENT, 80), ("", 80), (date, 8), (time, 8)]
    fields += [(256 * (len(signals) + 1), 8), (kind, 44), (records or length, 8), (1, 8)]
    fields += [(count or len(signals), 4)]
    described = [
        (label, "", unit, *physical, -32768, 32767, "", digital.shape[1], "")
        for label, unit, physical, digital in signals
    ]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[column], width) for row in described]
    header = b"".join(
        (value if isinstance(value, bytes) else str(value).encode()).ljust(width)
        for value, width in fields
    )
    return header + np.hstack([digital for *_, digital in signals]).tobytes()


def frontal(seconds=12):
    uv = eeg(seconds)
    return [signal("Fp1", uv[:, 0]), signal("Fp2", uv[:, 1])]


def table(columns, header="", delimiter=",", decimal="."):
    rows = (
        delimiter.join(str(c).replace(".", decimal) for c in r) for r in zip(*columns, strict=True)
    )
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def xdf_chunk(tag, number, content):
    body = struct.pack("<HI", tag, number) + content
    return struct.pack("<BI", 4, len(body)) + body


def xdf_stream(number, name, kind, rate, labels, form="float32"):
    channels = "".join(f"<channel><label>{x}</label><unit>uV</unit></channel>" for x in labels)
    text = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    return xdf_chunk(2, number, text.encode())


def xdf_samples(number, stamps, rows):
    """A stamp of None is left for the reader to deduce."""
    content = struct.pack("<BI", 4, len(rows))
    for stamp, row in zip(stamps, rows, strict=True):
        content += b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)
        if isinstance(row, str):
            content += bytes([1, len(row.encode())]) + row.encode()
        else:
            content += np.asarray(row, "<f4").tobytes()
    return xdf_chunk(3, number, content)


def xdf_offset(number, time_s, offset_s):
    return xdf_chunk(4, number, struct.pack("<dd", time_s, offset_s))


def xdf(*chunks):
    header = b"\x01\x00<?xml version='1.0'?><info><version>1.0</version></info>"
    return b"XDF:" + bytes([1, len(header)]) + header + b"".join(chunks)


def brainvision(folder, uv, *, form="INT_16", order="MULTIPLEXED", markers="", stem="case"):
    stored = uv * 10 if order == "MULTIPLEXED" else uv.T * 10
    code = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[form]
    write(folder / f"{stem}.eeg", np.round(stored).astype(code).tobytes())
    write(folder / f"{stem}.vmrk", f"[Marker Infos]\n{markers}")
    return write(
        folder / f"{stem}.vhdr",
        "Brain Vision Data Exchange Header File Version 1.0\r\n[Common Infos]\r\n"
        f"DataFile=case.eeg\nMarkerFile=case.vmrk\nDataFormat=BINARY\nDataOrientation={order}\n"
        f"NumberOfChannels=2\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat={form}\n"
        "[Channel Infos]\nCh1=Fp1,,0.1,µV\nCh2=Fp2,,0.1\n".encode("cp1252"),
    )


def openbci(uv, numbers=None, *, old=False):
    numbers = np.arange(len(uv)) if numbers is None else numbers
    unix_ms = 1557936053329 + numbers // 8 * 32
    clock = [str(np.datetime64(int(ms), "ms"))[11:] for ms in unix_ms]
    columns = [numbers % 256, *uv.T, *np.full((3, len(uv)), 0.04)]
    if old:
        header = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex"
        return table([*columns, clock], header, ", ")
    names = [f"EXG Channel {n}" for n in range(uv.shape[1])]
    names += [f"Accel Channel {n}" for n in range(3)]
    header = (
        f"%OpenBCI Raw EXG Data\n%Number of channels = {uv.shape[1]}\n%Sample Rate = 250 Hz\n"
        f"Sample Index, {', '.join(names)}, Timestamp, Marker Channel, Timestamp (Formatted)"
    )
    return table([*columns, unix_ms, np.where(numbers == 500, 4.0, 0.0), clock], header, ", ")


def bis_export(folder, uv, bis=(), seconds=None, gain=0.05, offset=-3234):
    """NaN stands for a lost packet. `seconds` are the times of the rows of `bis`."""
    width = uv.shape[1]
    counts = np.nan_to_num(np.round(uv / gain + offset)).astype("<i2")
    header = bytearray(2048)
    struct.pack_into("<hh", header, 184, width, 128)
    struct.pack_into(f"<{width}f", header, 702, *[gain] * width)
    struct.pack_into(f"<{width}f", header, 766, *[offset] * width)
    write(folder / "L03021430.h_a", bytes(header))
    write(folder / "L03021430.t_a", "03/02/2021 14:30:05\r\n")
    lines = ["S_HDR3 |SYS 3.22|Ch 1    |        |Ch 2    |        |Ch12    |        |"]
    lines += ["Time   |SpSmooth|" + "SR12    |DB13U01 |" * 3]
    for second, value in zip(seconds or range(len(bis)), bis, strict=True):
        minute, second = divmod(30 * 60 + 5 + second, 60)
        cells = [3, 0, max(value - 1, -3276.8), -3276.8, -3276.8, 0, value]
        lines += [f"03/02/2021 14:{minute}:{second:02}|" + "".join(f"{c:8}|" for c in cells)]
    write(folder / "L03021430.spa", "\r\n".join(lines))
    return write(folder / f"L03021430.r{width}a", counts.tobytes())
