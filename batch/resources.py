"""Where the shipped workbooks are, in an installed wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

FACTOR_WORKBOOKS = _ROOT / "factor_workbooks"
TEMPLATES = _ROOT / "templates"
