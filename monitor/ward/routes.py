"""What the server answers. Nothing here changes a bed."""

import asyncio
import time
from typing import Any

from aiohttp import web
from pydantic_core import to_json

from monitor.ward.access import Access
from monitor.ward.assets import Asset, load_assets
from monitor.ward.gate import install_gate
from monitor.ward.memory import Memory
from monitor.ward.registry import Feed, Registry
from monitor.ward.tiles import tiles

_LONGEST_WAIT_S = 1.0  # The page hears from the server at least this often.
_LOOK_EVERY_S = 0.05
_MAX_REQUEST_BYTES = 16 * 1024


def build_app(
    registry: Registry, feed: Feed, access: Access, memory: Memory | None = None
) -> web.Application:
    """The page and its API."""
    assets = load_assets()
    app = web.Application(client_max_size=_MAX_REQUEST_BYTES)
    install_gate(app, access, assets.pop("sign-in.html").body)
    api = _Api(registry, feed, memory)
    app.router.add_get("/api/beds", api.beds)
    app.router.add_get("/api/beds/{id}", api.bed)
    app.router.add_get("/api/trends", api.trends)
    app.router.add_get("/api/ward", api.ward)
    for name, asset in assets.items():
        app.router.add_get("/" if name == "index.html" else f"/{name}", _serving(asset))
    return app


class _Api:
    def __init__(self, registry: Registry, feed: Feed, memory: Memory | None) -> None:
        self._registry = registry
        self._feed = feed
        self._memory = memory

    async def beds(self, request: web.Request) -> web.Response:
        with self._registry.beds() as beds:
            return _json(tiles(beds.values(), self._registry.clock()))

    async def bed(self, request: web.Request) -> web.Response:
        with self._registry.beds() as beds:
            if (bed := beds.get(request.match_info["id"])) is None:
                raise web.HTTPNotFound(text="The ward has no such bed.")
            return _json({"trend": bed.state.long_trend, "log": list(reversed(bed.log))})

    async def trends(self, request: web.Request) -> web.Response:
        with self._registry.beds() as beds:
            return _json({bed_id: bed.state.trend for bed_id, bed in beds.items()})

    async def ward(self, request: web.Request) -> web.Response:
        """Answers as soon as the revision differs from `after`, or after a second.

        The page asks again at once. Unlike a stream, this cannot build up a backlog of old news.
        """
        registry, deadline = self._registry, time.monotonic() + _LONGEST_WAIT_S
        while request.query.get("after") == str(registry.revision) and time.monotonic() < deadline:
            await asyncio.sleep(_LOOK_EVERY_S)
        with registry.beds() as beds:
            return _json(
                {
                    "revision": registry.revision,
                    "source": self._feed.description,
                    "failure": self._feed.failure,
                    "notices": self._notices(),
                    "received": registry.received,
                    "dropped": registry.dropped,
                    "beds": tiles(beds.values(), registry.clock()),
                }
            )

    def _notices(self) -> list[str]:
        registry = self._registry
        dropped = f"Messages dropped: {registry.dropped}, the last because {registry.last_drop}"
        notices = [dropped if registry.dropped else None, self._memory and self._memory.problem]
        return [notice for notice in notices if isinstance(notice, str)]


def _json(value: Any) -> web.Response:
    return web.Response(body=to_json(value), content_type="application/json")


def _serving(asset: Asset) -> Any:
    charset = "utf-8" if asset.content_type.startswith("text/") else None

    async def serve(request: web.Request) -> web.Response:
        return web.Response(body=asset.body, content_type=asset.content_type, charset=charset)

    return serve
