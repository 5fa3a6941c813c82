"""`byway serve`: the map and the JSON API."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from byway import Graph
from byway.cli.loading import reads_graph
from byway.cli.terminal import say, write_line
from byway.errors import BywayWarning, InputError
from byway.extras import optional
from byway.graph.quantities import counted
from byway.io.generators.town import town
from byway.legacy.state_files import old_readings
from byway.stages import release_freed_memory

PACKAGES = "fastapi fastapi_offline httptools orjson psutil segno uvicorn".split()
PACKAGES += ["xstatic.pkg.leaflet"]
MOST_LISTED = 10
SWITCH_SECONDS = 0.0001  # Reading gives up the GIL hundreds of times, and must soon get it back.


def announce(link: str, for_phones: bool) -> None:
    """Print where the server is, and for phones also a QR code of its link."""
    write_line(f"Map: {link}")
    write_line(f"API: {link.partition('#')[0]}docs")
    if for_phones:
        import segno

        with suppress(UnicodeEncodeError):  # The terminal may lack block characters.
            segno.make(link, micro=False).terminal(compact=True, border=2)
    sys.stdout.flush()


def _report_stored_edits(rebased: bool, left_out: Sequence[Mapping[str, object]]) -> None:
    """Say if the stored edits were moved onto a changed map, and which of them did not fit."""
    if rebased:
        say("the map has changed, and the stored edits were carried over to it")
    if left_out:
        count = counted(len(left_out), "edit")
        say(f"left out, but kept for a map that has their roads: {count}; see /api/edits")
    for edit in left_out[:MOST_LISTED]:
        road = f"{edit['name'] or 'a road'} from {edit['source']} to {edit['target']}"
        say(f"batch {edit['batch']}, {edit['op']} {road}: {edit['reason']}")


def _read_while_importing(read: Callable[[], Graph]) -> Graph:
    """Read the network while another thread imports the server's packages, which takes as long."""
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.disable()  # Imports make many objects and no garbage.
    try:
        with ThreadPoolExecutor(1) as pool:
            imports = [pool.submit(optional, name, "byway serve", "server") for name in PACKAGES]
            pool.submit(import_module, "byway.server.listening")
            graph = read()
    finally:
        sys.setswitchinterval(usual_interval)
        gc.enable()
    for package in imports:
        package.result()
    return graph


@reads_graph
def command(
    read: Callable[..., Graph] | None = None,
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
    allow_origin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL", help="Let pages from this site read, but never edit. Repeatable."
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(min=1, max=256, help="Processes that answer; up to one for each core.")
    ] = 1,
    cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's private key.")
    ] = None,
) -> None:
    """Serve a map for phones and a JSON API. With no file, the demo town."""
    if key and not cert:
        raise InputError("--key needs --cert too")
    if workers > 1 and not hasattr(os, "fork"):
        raise InputError("--workers needs a system that can fork, such as Linux")
    graph = _read_while_importing(read or town)
    from byway.server import listening
    from byway.server.app import Service
    from byway.server.security import AccessPolicy
    from byway.server.workers import run as run_in_workers

    warnings.simplefilter("ignore", BywayWarning)  # Each answer carries its own warnings.
    access = AccessPolicy.from_options(host, token, allow_host or (), allow_origin or ())
    former = old_readings(graph, read) if read else ()
    with (
        listening.listen(host, port) as listener,
        closing(Service(graph, access, state, former)) as service,
    ):
        server = listening.Server(service, cert, key)
        listeners = [listener, *(listening.sibling_listener(listener) for _ in range(workers - 1))]
        link = listening.link(host, listener.getsockname()[1], access.token, secure=bool(cert))
        announce(link, for_phones=access.exposed)
        _report_stored_edits(service.editor.rebased, service.editor.left_out())
        if not state:
            say("edits last until the server stops; --state FILE keeps them")
        # An answer is thousands of short-lived lists. Collections would walk each of them
        # several times, and now and then the whole spatial index.
        gc.freeze()
        gc.set_threshold(20_000)
        release_freed_memory()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # End as on Ctrl-C.
        with suppress(KeyboardInterrupt):
            if workers == 1:
                server.run([listener])
            else:
                run_in_workers(service.editor, [partial(server.run, [one]) for one in listeners])
        if service.executors.abandoned:
            os._exit(0)  # Python would wait for those threads. Every edit is on the disk already.
