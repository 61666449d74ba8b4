"""Defaults that both the API and `aer --help` state. It imports nothing, so that the help is quick."""

DEFAULT_TIMEOUT = 30.0  # seconds for a small file
