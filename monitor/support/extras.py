"""Optional dependencies, and how to get them."""

from importlib.util import find_spec

from devices.extras import install_advice
from devices.protocol import InputError


def require(*modules: str, extra: str = "study") -> None:
    """Stop with the install command unless these top-level modules can be imported."""
    for module in modules:
        if find_spec(module) is None:
            raise InputError(
                f"This needs {module}, from the `{extra}` extra. {install_advice(extra)}"
            )
