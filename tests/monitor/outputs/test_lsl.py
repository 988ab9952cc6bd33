import os
import socket
import subprocess
import sys
from pathlib import Path

_TWO_BEDS = """
from monitor.outputs import lsl
from monitor.settings.schema import Settings
from tests.monitor.ward.support import until

lsl._FINDABLE_WITHIN_S = 0
first, second = (lsl.LslPublisher(Settings(bed=bed), "test", bed, False) for bed in "ab")
second.send([], None)
until(lambda: first.send([], None) is None)
print(second.send([], None))
"""


def test_a_bed_that_no_ward_could_find_says_so(tmp_path):
    """liblsl is given room for one bed's streams, instead of ten."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1] % 10_000 + 20_000  # This is below the ports picked at random.
    ports = f"[ports]\nMulticastPort = {port}\nBasePort = {port + 1}\nPortRange = 3\n"
    config = tmp_path / "lsl_api.cfg"
    config.write_text(Path(os.environ["LSLAPICFG"]).read_text().replace("[ports]\n", ports))
    environment = os.environ | {"LSLAPICFG": str(config)}
    said = subprocess.check_output([sys.executable, "-c", _TWO_BEDS], env=environment, text=True)
    assert said.startswith("No ward can find this bed")
