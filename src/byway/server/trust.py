"""Who may talk to the server, and how much they may send."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from byway.errors import InputError
from byway.server import limits
from byway.server.refusals import Refusal, refuse

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d+)?")
_TOKEN = re.compile(r"[!-~]+")

_POLICY = (
    "default-src 'self'; img-src 'self' data: https://tile.openstreetmap.org; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# Swagger UI starts from an inline script and sets inline styles.
_DOCS_POLICY = _POLICY.replace("'self'", "'self' 'unsafe-inline'", 1)
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"strict-origin"),
]


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    """`token` guards edits. The server answers to `names`, and if `exposed` to any IP address."""

    token: str | None = None
    names: frozenset[str] = frozenset()
    exposed: bool = False

    @classmethod
    def decide(cls, host: str, token: str | None, names: Iterable[str] = ()) -> "Access":
        """A server that other machines can reach, directly or by a proxy, always has a token."""
        if token is not None and not _TOKEN.fullmatch(token):
            raise InputError("--token must be printable ASCII with no spaces, and not empty")
        known, exposed = {name.lower() for name in names}, not is_loopback(host)
        for name in known:
            if not re.fullmatch(r"[a-z0-9._-]+", name):
                raise InputError(f"--allow-host takes a bare name like maps.example, not {name!r}")
        if token is None and (exposed or known):
            token = secrets.token_urlsafe(16)
        if exposed:
            machine = socket.gethostname().lower()
            known |= {host.lower(), machine, f"{machine.partition('.')[0]}.local"}
        return cls(token, frozenset(known), exposed)

    def check_token(self, given: str | None) -> None:
        if self.token and not secrets.compare_digest((given or "").encode(), self.token.encode()):
            detail = "edits need the server's token: send Authorization: Bearer TOKEN"
            raise Refusal(401, detail, {"WWW-Authenticate": "Bearer"})

    def check_site(self, headers: Headers, path: str) -> None:
        """A site that points its own name at this machine fails on Host, since it cannot own
        an IP address or localhost. Any other site fails on what its browser says of it."""
        host = headers.get("host", "").lower()
        parts = _HOST.fullmatch(host)
        name = (parts[1] or parts[2]) if parts else ""
        if not (name in self.names or is_loopback(name) or (self.exposed and _address(name))):
            detail = f"this server does not answer to the name {name!r}; see --allow-host"
            raise Refusal(403, detail)
        origin = headers.get("origin")
        foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        if path.startswith("/api/"):  # a link from elsewhere may open the page itself
            foreign |= headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign:
            raise Refusal(403, "requests from other websites are refused")


class Guard:
    """Middleware that checks each request's site and size, and restricts what a page may load."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        policy = _DOCS_POLICY if scope["path"] == "/docs" else _POLICY

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = [*_HEADERS, (b"content-security-policy", policy.encode())]
                if not any(name == b"cache-control" for name, _ in message["headers"]):
                    added.append((b"cache-control", b"no-cache"))
                message["headers"] = [*message["headers"], *added]
            await send(message)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        headers = Headers(scope=scope)
        try:
            self.access.check_site(headers, scope["path"])
            unread = [await _whole_body(headers, receive)]
        except Refusal as refusal:
            return await refuse(refusal)(scope, receive, send_guarded)
        await self.app(scope, receive_again, send_guarded)


async def _whole_body(headers: Headers, receive: Receive) -> Message:
    """The request as one message. A chunked body states no length, so bytes are counted too."""
    body, stated = bytearray(), int(headers.get("content-length", 0))
    while max(stated, len(body)) <= limits.BODY_BYTES:
        message = await receive()
        if message["type"] != "http.request":
            return message
        body += message.get("body", b"")
        if not message.get("more_body") and len(body) <= limits.BODY_BYTES:
            return {"type": "http.request", "body": bytes(body)}
    raise Refusal(413, f"the body is over the limit of {limits.BODY_BYTES:,} bytes; send less")
