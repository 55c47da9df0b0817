"""The `subplan` command. Each command imports its heavy dependencies only when it runs."""

from .app import main

__all__ = ["main"]
