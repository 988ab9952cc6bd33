"""Optional dependencies, and how to get them."""

import platform
from importlib.util import find_spec

from devices.extras import install_advice
from devices.protocol import InputError


def require(*modules: str, extra: str = "study") -> None:
    """Stop with the install command unless these top-level modules can be imported."""
    for module in modules:
        if find_spec(module) is None:
            if module == "jax" and (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
                raise InputError(
                    "Training needs JAX, which has no recent wheels for Intel Macs. "
                    "Train on another machine, and use the result here with --models."
                )
            raise InputError(
                f"This needs {module}, from the `{extra}` extra. {install_advice(extra)}"
            )
