"""Failures of a whole run. A fault in one submission is a `Problem` instead."""


class RunError(Exception):
    """The run cannot start or finish. The message is for the person who started it."""


class FactorError(RunError):
    """A factor or period workbook is faulty. The message names every bad cell."""
