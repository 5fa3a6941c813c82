"""The command line: parse a request, call the library, present the answer."""

import os
import sys
import warnings
from collections.abc import Sequence

from byway.errors import BywayError, NoRouteError

NO_ROUTE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. A failure is one line on standard error."""
    from byway.cli.app import run
    from byway.cli.output import say

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        try:
            code = run(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
            return code
        except NoRouteError as error:
            say(str(error))
            return NO_ROUTE
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (BywayError, OSError) as error:
            say(f"error: {error}")
        except MemoryError:
            say("error: out of memory; use a smaller network or ask for less at once")
        except KeyboardInterrupt:
            return INTERRUPTED
        return BAD_INPUT
