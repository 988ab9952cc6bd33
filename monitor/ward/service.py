"""Runs a ward until it is stopped."""

import asyncio
import logging
import os
import signal
import socket
from contextlib import closing, suppress

from aiohttp import web
from aiohttp.http import HttpProcessingError

from devices.protocol import InputError
from monitor.support.hosts import host_and_port
from monitor.support.terminal import say
from monitor.ward.access import Access, is_wildcard
from monitor.ward.memory import Memory
from monitor.ward.registry import Feed, Registry
from monitor.ward.routes import build_app

_CHECK_EVERY_S = 0.25
_SAVE_EVERY_S = 1.0
_SHUTDOWN_S = 0.2


def run_ward(registry: Registry, feed: Feed, access: Access, memory: Memory | None) -> None:
    """Serve the page until Ctrl-C or SIGTERM."""
    # aiohttp would print a traceback for each malformed request.
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(registry, feed, access, memory))


async def _serve(registry: Registry, feed: Feed, access: Access, memory: Memory | None) -> None:
    stop = asyncio.Event()
    with suppress(NotImplementedError):  # On Windows, Ctrl-C raises KeyboardInterrupt instead.
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    app = build_app(registry, feed, access, memory)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    try:
        if memory:
            memory.recall(registry)
        url = await _listen(runner, access)
        feed.start()
        say(f"The ward is at {url}", f"Its beds come from {feed.description}. Ctrl-C stops it.")
        with closing(feed):
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(_watch(registry, feed))]
                if memory:
                    tasks.append(group.create_task(_remember(registry, memory)))
                await stop.wait()
                for task in tasks:
                    task.cancel()
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, access: Access) -> str:
    """Start listening, and return the page's URL."""
    try:
        await web.TCPSite(runner, access.host, access.port, ssl_context=access.tls).start()
    except OSError as error:
        number = error.errno or 0  # It is negative for a name that cannot be looked up.
        cause = os.strerror(number) if number > 0 else error.strerror or error
        raise InputError(
            f"Cannot listen on {host_and_port(access.host, access.port)}: {cause}. "
            "Choose another address with --listen."
        ) from None
    host = socket.gethostname() if is_wildcard(access.host) else access.host
    return f"{'https' if access.tls else 'http'}://{host_and_port(host, runner.addresses[0][1])}/"


async def _watch(registry: Registry, feed: Feed) -> None:
    """Notice lost beds while no page is open, and tell the terminal when the feed fails."""
    told = None
    while True:
        registry.check()
        if (failure := feed.failure) != told:
            told = failure
            await asyncio.to_thread(say, f"{failure}." if failure else "Beds can be heard again.")
        await asyncio.sleep(_CHECK_EVERY_S)


async def _remember(registry: Registry, memory: Memory) -> None:
    while True:
        await asyncio.to_thread(memory.save, registry)
        await asyncio.sleep(_SAVE_EVERY_S)


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
