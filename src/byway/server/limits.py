"""What one request may ask for. docs/server.md lists these, and GET /api/info gives them."""

import inspect

import byway

BODY_BYTES = 1 << 20
EDITS = 10_000  # in one batch, and in one page of the list
BATCHES = 1_000  # in one page of the list
ROUTES = 20
STOPS = 100  # between the ends of a route
NEAREST = 100
MATRIX_SIDE = 1_000
MATRIX_CELLS = 250_000
FEATURES = 20_000
RANGES = 10_000
BUDGET = inspect.signature(byway.alternatives).parameters["budget"].default  # for `exact`
TEXT = 500  # characters in a node, a name or a tag
WORDS = 32  # in a list of tags
AVOIDED = 1_000
WAITING = 256  # requests in each lane
WAITING_HEAVY = 16
STREAMS = 500


def stated() -> dict[str, int]:
    return {name.lower(): value for name, value in globals().items() if name.isupper()}
