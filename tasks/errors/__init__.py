"""Failures that are reported as a message, without a traceback."""

__all__ = ["InputError", "RunError"]


class InputError(Exception):
    """Bad input or settings. The message names the cause and the fix. Never retried; exit 2."""


class RunError(Exception):
    """The input is fine but the run cannot finish, as with a full disk or a dead server. Exit 1."""
