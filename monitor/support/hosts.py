"""Host names and addresses, as text. Nothing here looks a name up."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Whether this name or address never leaves the machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def host_and_port(host: str, port: int) -> str:
    """As they are written in a URL."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
