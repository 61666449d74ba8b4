"""The tool's version, and the versions of the workbook formats that it writes and can read."""

__version__ = "0.1.0"

TEMPLATE_FORMAT = 2
FACTOR_FORMAT = 2
