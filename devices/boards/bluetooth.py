"""Whether this computer can use Bluetooth. Only Linux can be asked without starting a scan."""

import sys
from contextlib import suppress
from pathlib import Path

_ADAPTERS = Path("/sys/class/bluetooth")
_SYSTEM_BUS = Path("/run/dbus/system_bus_socket")


def bluetooth_problem() -> str | None:
    """What is known to be missing, with the remedy."""
    if sys.platform != "linux":
        return None
    adapters = sorted(_ADAPTERS.glob("hci*"))
    if not adapters:
        return "This computer has no Bluetooth adapter. Plug one in."
    if all(map(_switched_off, adapters)):
        return "Bluetooth is switched off. Switch it on, or run `rfkill unblock bluetooth`."
    if not _SYSTEM_BUS.exists():
        return "Bluetooth's service cannot be reached. Run `sudo systemctl start dbus bluetooth`."
    return None


def _switched_off(adapter: Path) -> bool:
    with suppress(OSError):
        return any(state.read_text().strip() != "1" for state in adapter.glob("rfkill*/state"))
    return False
