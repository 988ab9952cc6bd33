"""The `ward` command."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.options import Network
from monitor.support.terminal import say

if TYPE_CHECKING:
    from monitor.outputs.mqtt_broker import Broker
    from monitor.ward.memory import Memory


def _option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


def ward(
    mqtt: Annotated[
        str | None,
        _option("--mqtt", "URL", "Hear the beds through this broker: mqtts://USER@HOST."),
    ] = None,
    listen: Annotated[
        str | None, _option("--listen", "HOST:PORT", "Where to serve; 127.0.0.1:8350 unless set.")
    ] = None,
    demo: Annotated[bool, _option("--demo", None, "Show six simulated beds.")] = False,
    network: Network = False,
    token_file: Annotated[
        Path | None,
        _option("--token-file", "FILE", "Ask every visitor for the token in this file."),
    ] = None,
    cert: Annotated[
        Path | None, _option("--cert", "FILE", "Serve HTTPS with this certificate.")
    ] = None,
    key: Annotated[Path | None, _option("--key", "FILE", "The certificate's private key.")] = None,
    behind_proxy: Annotated[
        bool, _option("--behind-proxy", None, "State that a proxy checks visitors and gives TLS.")
    ] = False,
    allow_host: Annotated[
        list[str] | None, _option("--allow-host", "NAME", "Also answer to this name. Repeatable.")
    ] = None,
    forget: Annotated[
        str | None, _option("--forget", "ID", "Remove a lost bed that will not return, and exit.")
    ] = None,
) -> None:
    """Show every bed's alarms on a web page.

    Without --mqtt it finds the beds that `run --publish`. To see it work, give --demo.
    """
    if (mqtt is not None) + demo + network > 1:
        raise typer.BadParameter("give only one of --mqtt, --network and --demo")
    from monitor.support.extras import require

    require("aiohttp", extra="ward")
    from monitor.outputs.mqtt_broker import parse_broker
    from monitor.ward.access import DEFAULT_LISTEN, plan_access
    from monitor.ward.memory import Memory
    from monitor.ward.registry import Feed, Registry
    from monitor.ward.service import run_ward

    broker = None if mqtt is None else parse_broker(mqtt)
    memory = Memory(f"{broker}/{broker.prefix}" if broker else "lsl")
    if forget is not None:
        return _forget(forget, broker, memory)
    listen = DEFAULT_LISTEN if listen is None else listen
    access = plan_access(listen, token_file, cert, key, behind_proxy, allow_host or ())
    registry = Registry()
    feed: Feed
    if demo:
        from monitor.ward.demo import DemoFeed

        feed = DemoFeed(registry)
    elif broker:
        from monitor.ward.mqtt_feed import MqttFeed

        feed = MqttFeed(broker, registry)
        if broker.exposed:
            say(f"Messages from {broker} cross the network unencrypted. mqtts:// would use TLS.")
    else:
        from monitor.ward.lsl_feed import LslFeed

        feed = LslFeed(registry, network)
    run_ward(registry, feed, access, None if demo else memory)


def _forget(bed_id: str, broker: "Broker | None", memory: "Memory") -> None:
    from devices.protocol import InputError
    from monitor.outputs.bed_state import BED_ID_PATTERN
    from monitor.ward.mqtt_feed import erase_retained

    if not re.fullmatch(BED_ID_PATTERN, bed_id):
        raise InputError(f"--forget: {bed_id!r} is not a bed's id. Tap the bed's tile to see it.")
    if broker:
        erase_retained(broker, bed_id)
    if not memory.forget(bed_id) and not broker:
        raise InputError(
            f"No ward of this user has a bed {bed_id}. "
            "If the ward uses a broker, give the same --mqtt."
        )
    say(f"{bed_id} is forgotten. If its monitor still runs, it will come back.")
