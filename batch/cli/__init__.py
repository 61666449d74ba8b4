"""The `aer` command: arguments and printing only."""

from batch.cli.commands import main

__all__ = ["main"]
