"""The tool's version, and the versions of the formats that it writes and can read."""

__version__ = "0.3.0"

TEMPLATE_FORMAT = 2
FACTOR_FORMAT = 2
REGISTER_FORMAT = 1
DESK_FORMAT = 1
AUDIT_FORMAT = 2
