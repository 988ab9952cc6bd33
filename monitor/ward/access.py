"""Who may see the ward: the address that it listens on, the names it answers to, and its token."""

import hmac
import ipaddress
import re
import socket
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from devices.protocol import InputError
from monitor.support.credentials import read_secret
from monitor.support.hosts import is_loopback

DEFAULT_LISTEN = "127.0.0.1:8350"
TOKEN_VARIABLE = "EEG_MONITOR_WARD_TOKEN"
MIN_TOKEN_LENGTH = 16

_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_ADDRESS = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::([0-9]{1,5}))?", re.ASCII)


@dataclass(frozen=True)
class Access:
    """Build one with `plan_access`, which refuses whatever would expose the ward."""

    host: str
    port: int
    names: frozenset[str]
    token: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def answers_to(self, host_header: str, local_address: str) -> bool:
        """Whether a request is meant for this server.

        Without this, any web site could read the ward by pointing its own name at this address.
        """
        address = _split(host_header)
        return address is not None and (address[0] in self.names or address[0] == local_address)

    def is_token(self, offered: str) -> bool:
        """Compare in constant time."""
        return self.token is not None and _same(offered, self.token)

    @property
    def cookie(self) -> str:
        """What a browser keeps instead of the token. It outlasts a restart, but not a new token."""
        return hmac.new((self.token or "").encode(), b"ward cookie", "sha256").hexdigest()

    def admits(self, authorization: str, cookie: str) -> bool:
        """Whether a request with this header and this cookie may see the beds."""
        scheme, _, offered = authorization.partition(" ")
        has_token = scheme.lower() == "bearer" and self.is_token(offered.strip())
        return self.token is None or has_token or _same(cookie, self.cookie)


def plan_access(
    listen: str = DEFAULT_LISTEN,
    token_file: Path | None = None,
    cert: Path | None = None,
    key: Path | None = None,
    behind_proxy: bool = False,
    allowed_hosts: Sequence[str] = (),
) -> Access:
    """Check the options of `ward`, and read the files that they name. It opens no socket."""
    host, port = _split(listen) or ("", None)
    if port is None or port > 65535:
        raise InputError(f"--listen: {listen!r} is not HOST:PORT, as in {DEFAULT_LISTEN}.")
    host = "127.0.0.1" if host == "localhost" else host
    token = read_secret(token_file, TOKEN_VARIABLE)
    if token is not None and len(token) < MIN_TOKEN_LENGTH:
        raise InputError(
            f"The ward's token needs at least {MIN_TOKEN_LENGTH} characters. "
            "`openssl rand -hex 16` makes a good one."
        )
    tls = _tls_context(cert, key)
    needs = {f"a token (--token-file or {TOKEN_VARIABLE})": token, "TLS (--cert and --key)": tls}
    missing = [what for what, given in needs.items() if not given]
    if missing and not is_loopback(host) and not behind_proxy:
        raise InputError(
            f"Other machines can reach {listen}, so it needs {' and '.join(missing)}. If a proxy "
            "checks who asks and encrypts, and nothing else can reach this port, give "
            "--behind-proxy."
        )
    names = {*_LOCAL_NAMES, *map(_allowed_host, allowed_hosts)}
    if not is_wildcard(host):
        names.add(host)
    if not is_loopback(host):
        names.add(socket.gethostname().lower())
    return Access(host, port, frozenset(names), token, tls)


def is_wildcard(host: str) -> bool:
    """Whether listening on this address means listening on all of them."""
    try:
        return ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return False


def _split(address: str) -> tuple[str, int | None] | None:
    if not (found := _ADDRESS.fullmatch(address.lower())):
        return None
    return found[1] or found[2], int(found[3]) if found[3] else None


def _allowed_host(text: str) -> str:
    if not (address := _split(text)):
        raise InputError(f"--allow-host: {text!r} is not a host's name, as in ward.example.org.")
    return address[0]


def _tls_context(cert: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if cert is None:
        if key:
            raise InputError("--key needs its certificate. Give --cert.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key, password="")
    except OSError as error:
        files = " and ".join(str(path) for path in (cert, key) if path)
        unusable = "a certificate and its unencrypted key are needed, as PEM"
        cause = unusable if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"Cannot use {files} for TLS: {cause}.") from None
    return context


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
