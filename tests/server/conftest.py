from contextlib import ExitStack

import pytest

from tests.server.browsing import browser, idle_pages, river, servers, town, visit  # noqa: F401
from tests.server.serving import diamond, served


@pytest.fixture
def serve():
    """`serve(graph, state=, access=)` gives a client of a server that ends with the test."""
    with ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(served(*given, **options))


@pytest.fixture
def client(serve):
    return serve(diamond())
