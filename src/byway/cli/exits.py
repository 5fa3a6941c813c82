"""The exit codes of a command that does not succeed."""

NO_ROUTE, BAD_INPUT, INTERRUPTED = 1, 2, 130
