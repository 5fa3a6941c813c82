"""`byway serve`: the map and the JSON API."""

import gc
import sys
import warnings
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from byway.cli.loading import reads_graph
from byway.cli.output import say, write_line
from byway.errors import BywayWarning, InputError
from byway.extras import optional
from byway.graph.graph import Graph

PACKAGES = "fastapi fastapi_offline orjson psutil segno uvicorn xstatic.pkg.leaflet".split()


def announce(link: str, for_phones: bool) -> None:
    write_line(f"Map: {link}")
    write_line(f"API: {link.partition('#')[0]}docs")
    if for_phones:
        import segno

        with suppress(UnicodeEncodeError):  # a terminal without block characters has the link
            segno.make(link, micro=False).terminal(compact=True, border=2)
    sys.stdout.flush()


@reads_graph
def command(
    graph: Graph | None = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 lets phones in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep edits here, across restarts.")
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(
            envvar="BYWAY_TOKEN", help="Edits need this. One is made if the host is not loopback."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Also answer to this name, as a proxy needs. Repeatable."
        ),
    ] = None,
    cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's private key.")
    ] = None,
) -> None:
    """Serve a map for phones and a JSON API. With no file, the demo town."""
    for package in PACKAGES:
        optional(package, "byway serve", "server")
    from byway.io.town import town
    from byway.server import running
    from byway.server.app import Service
    from byway.server.trust import Access

    if key and not cert:
        raise InputError("--key needs --cert too")
    warnings.simplefilter("ignore", BywayWarning)  # each answer says the same to its asker
    access = Access.decide(host, token, allow_host or ())
    with (
        running.listen(host, port) as listener,
        closing(Service(town() if graph is None else graph, access, state)) as service,
    ):
        server = running.Server(service, cert, key)
        link = running.link(host, listener.getsockname()[1], access.token, secure=bool(cert))
        announce(link, for_phones=access.exposed)
        if not state:
            say("edits last until the server stops; --state FILE keeps them")
        # An answer is thousands of short-lived lists. Collections would walk each of them
        # several times, and now and then the whole spatial index.
        gc.freeze()
        gc.set_threshold(20_000)
        with suppress(KeyboardInterrupt):
            server.run([listener])
