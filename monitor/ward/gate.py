"""The checks that every request passes, and the sign-in form."""

from collections.abc import Awaitable, Callable

from aiohttp import hdrs, web

from monitor.ward.access import Access

_COOKIE = "eeg_monitor_ward"
_COOKIE_LIFE_S = 365 * 24 * 3600
_OPEN_PATHS = ("/sign-in", "/theme.css", "/ward.css", "/icon.svg")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Server": "eeg-monitor",
}

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def install_gate(app: web.Application, access: Access, sign_in_page: bytes) -> None:
    """Put the checks in front of every route of `app`, present and future."""

    def form(wrong: bool) -> web.Response:
        body = sign_in_page.replace(b" hidden>", b">") if wrong else sign_in_page
        return web.Response(status=401, body=body, content_type="text/html", charset="utf-8")

    @web.middleware
    async def check(request: web.Request, handler: _Handler) -> web.StreamResponse:
        local_address = (request.get_extra_info("sockname") or ("",))[0]
        if not access.answers_to(request.headers.get(hdrs.HOST, ""), local_address):
            raise web.HTTPForbidden(
                text="The ward does not answer to this name. Start it with --allow-host NAME."
            )
        authorization = request.headers.get(hdrs.AUTHORIZATION, "")
        admitted = access.admits(authorization, request.cookies.get(_COOKIE, ""))
        if admitted or request.path in _OPEN_PATHS:
            return await handler(request)
        if request.path == "/":
            return form(wrong=False)
        raise web.HTTPUnauthorized(
            text="The ward needs its token.", headers={hdrs.WWW_AUTHENTICATE: "Bearer"}
        )

    async def sign_in(request: web.Request) -> web.Response:
        try:
            offered = (await request.post()).get("token")
        except (ValueError, LookupError):
            offered = None
        if not (isinstance(offered, str) and access.is_token(offered.strip())):
            return form(wrong=True)
        response = web.Response(status=303, headers={hdrs.LOCATION: "./"})
        encrypted = request.secure or request.headers.get(hdrs.X_FORWARDED_PROTO) == "https"
        response.set_cookie(
            _COOKIE,
            access.cookie,
            max_age=_COOKIE_LIFE_S,
            httponly=True,
            secure=encrypted,
            samesite="Lax",
        )
        return response

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    app.middlewares.append(check)
    app.on_response_prepare.append(add_headers)
    if access.token:
        app.router.add_post("/sign-in", sign_in)
