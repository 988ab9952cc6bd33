"""Can a window open? Qt aborts the process when it cannot, so this asks first, without Qt."""

import ctypes
import os
import shutil
import sys

from devices.protocol import InputError

# Each library that PyQt6's wheel leaves to the system: its Debian and its Fedora package.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}
_WAYLAND = {
    "libwayland-client.so.0": ("libwayland-client0", "libwayland-client"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "libwayland-cursor"),
}


def display_problem() -> str | None:
    """Why the dashboard cannot open, with the remedy."""
    if sys.platform != "linux":
        return None
    wayland = os.environ.get("WAYLAND_DISPLAY")
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if wayland else "xcb")
    needed = _ALWAYS | (_X11 if platform == "xcb" else _WAYLAND if platform == "wayland" else {})
    missing = [packages for library, packages in needed.items() if not _loads(library)]
    problems = []
    if missing:
        fedora = shutil.which("dnf") is not None and shutil.which("apt-get") is None
        installer = "dnf install -y" if fedora else "apt-get install -y"
        names = " ".join(dict.fromkeys(packages[fedora] for packages in missing))
        problems.append(f"Qt lacks system libraries. Install them with:\nsudo {installer} {names}")
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        problems.append("There is no display. Run it on a desktop, or add --headless.")
    elif platform == "xcb" and not missing and not _x_server_answers():
        problems.append(
            f"No display answers at {os.environ['DISPLAY']}. Check DISPLAY, or add --headless."
        )
    return "\n".join(problems) or None


def require_display() -> None:
    """Stop with the remedy unless the dashboard can open."""
    if problem := display_problem():
        raise InputError(problem)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # It is left open: a server whose last client leaves resets, and would refuse Qt meanwhile.
    return not xcb.xcb_connection_has_error(connection)
