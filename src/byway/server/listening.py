"""The listening socket, the URL that leads to it, and the Uvicorn server that runs on it."""

import asyncio
import errno
import socket
import sys
from pathlib import Path
from typing import cast
from urllib.parse import quote

import psutil
import uvicorn
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from byway.errors import InputError
from byway.server.app import Service
from byway.server.errors import HttpError, error_response

_ALL_INTERFACES = ("0.0.0.0", "::")
MAX_URL_BYTES = 65_535  # The HTTP parser reads no longer URL.
GRACE_SECONDS = 3  # Requests under way get this long to finish when the server is told to stop.


def listen(host: str, port: int) -> socket.socket:
    try:
        candidates = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        addresses = [(family, address) for family, *_, address in candidates]
        ipv4 = [(family, address) for family, address in addresses if family == socket.AF_INET]
        family, address = (ipv4 or addresses)[0]
        dual_stack = host == "::" and socket.has_dualstack_ipv6()
        listener = socket.create_server(address, family=family, dualstack_ipv6=dual_stack)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use; give another with --port") from None
        raise InputError(
            f"cannot listen on {host}:{port}: {error}; check --host and --port"
        ) from None
    # Connections inherit this. Without it a small answer can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def sibling_listener(listener: socket.socket) -> socket.socket:
    """Return a socket on the same port, for another worker process.

    Linux spreads connections evenly over such sockets, whereas on a shared one the first worker to
    wake may take a whole burst of them. Other systems get the shared one.
    """
    if sys.platform != "linux":
        return listener
    # This is set only after binding, so that a second server still finds the port in use.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    dual_stack = listener.family == socket.AF_INET6 and not listener.getsockopt(
        socket.IPPROTO_IPV6, socket.IPV6_V6ONLY
    )
    address = listener.getsockname()
    sibling = socket.create_server(
        address, family=listener.family, reuse_port=True, dualstack_ipv6=dual_stack
    )
    sibling.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return sibling


def _lan_address() -> str:
    """Return this machine's LAN address. Containers' bridges, in 172.16/12, are a last resort."""
    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    addresses = [
        str(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up
        and entry.family == socket.AF_INET
        and not entry.address.startswith(("127.", "169.254."))
    ]
    addresses.sort(key=lambda text: (not text.startswith("192.168."), text.startswith("172.")))
    return addresses[0] if addresses else socket.gethostname()


def link(host: str, port: int, token: str | None, secure: bool = False) -> str:
    """Return the map's URL. The token goes in the fragment, which a browser sends to nobody."""
    if host in _ALL_INTERFACES:
        name = _lan_address()
    else:
        name = f"[{host}]" if ":" in host else host
    fragment = f"#token={quote(token, safe='')}" if token else ""
    return f"{'https' if secure else 'http'}://{name}:{port}/{fragment}"


class _HeadAndBody:
    """A transport that sends a response's head together with its body, which saves a packet."""

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head = transport, loop, b""
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> object:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._head and data[:5] == b"HTTP/":
            self._head = data
            self._loop.call_soon(self._flush)  # The body may come later, or never.
        else:
            head, self._head = self._head, b""
            self._transport.write(head + data)

    def _flush(self) -> None:
        if self._head and not self.is_closing():
            self.write(b"")

    def close(self) -> None:
        self._flush()
        self._transport.close()


class _HttpProtocol(HttpToolsProtocol):
    """Refuses a request that cannot be parsed with the usual JSON, where Uvicorn sends text."""

    url = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadAndBody(transport, self.loop))

    def send_400_response(self, msg: str) -> None:
        if len(self.url) > MAX_URL_BYTES:
            detail = f"the URL is over the limit of {MAX_URL_BYTES:,} bytes; send less, or POST"
            error = HttpError(414, detail)
        else:
            error = HttpError(400, "the request is not valid HTTP; is its URL percent-encoded?")
        response = error_response(error, self.url.decode("latin-1"))
        headers = b"".join(b"%s: %s\r\n" % header for header in response.raw_headers)
        head = STATUS_LINE[error.status] + headers + b"connection: close\r\n\r\n"
        self.transport.write(head + response.body)
        self.transport.close()


class Server(uvicorn.Server):
    """A Uvicorn server for one `Service`. With `cert` and `key` it serves HTTPS."""

    def __init__(self, service: Service, cert: Path | None = None, key: Path | None = None) -> None:
        config = uvicorn.Config(
            service.app,
            http=_HttpProtocol,
            lifespan="off",
            ws="none",
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2 * GRACE_SECONDS,
            ssl_certfile=cert,
            ssl_keyfile=key,
        )
        try:
            config.load()
        except OSError as error:
            raise InputError(
                f"--cert and --key need a PEM certificate and its key: {error}"
            ) from None
        super().__init__(config)
        self._service = service
        self._replicating: asyncio.Future[tuple[BaseException | None]] | None = None

    async def on_tick(self, counter: int) -> bool:
        """Tell whether to stop. Uvicorn calls this ten times a second.

        A worker also applies new batches here, since its event streams may be waiting for them
        while no request comes in. It stops if the primary process has exited.
        """
        editor = self._service.editor
        if editor.is_stale and (self._replicating is None or self._replicating.done()):
            self._replicating = asyncio.gather(
                self._service.events.replicate_and_notify(), return_exceptions=True
            )
        if await super().on_tick(counter):
            return True
        return editor.primary is not None and editor.primary.has_exited

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.events.close()  # A stream would never finish by itself.
        asyncio.get_running_loop().call_later(GRACE_SECONDS, self._service.executors.abandon)
        await super().shutdown(sockets)
