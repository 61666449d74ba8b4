"""Batch processing of South Coast AQMD Annual Emissions Reports. `docs/outputs.md` describes the results.

The functions are imported on first use, so that the command line and worker processes start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from batch.errors import FactorError, RunError
from batch.version import __version__

if TYPE_CHECKING:
    from batch.audit.command import run_audit
    from batch.blanks import new_period, next_templates, write_template
    from batch.factors.coverage import list_periods
    from batch.output.wording import write_wording
    from batch.pipeline import check, run
    from batch.results import AuditResult, Result
    from batch.season.commands import (
        fetch_mail,
        invite_facilities,
        issue_bills,
        remind_facilities,
        send_letters,
        start_season,
        update_season,
        verify_season,
    )
    from batch.season.demo import demo_season
    from batch.season.results import SeasonResult

__all__ = [
    "AuditResult",
    "FactorError",
    "Result",
    "RunError",
    "SeasonResult",
    "__version__",
    "check",
    "demo_season",
    "fetch_mail",
    "invite_facilities",
    "issue_bills",
    "list_periods",
    "new_period",
    "next_templates",
    "remind_facilities",
    "run",
    "run_audit",
    "send_letters",
    "start_season",
    "update_season",
    "verify_season",
    "write_template",
    "write_wording",
]

_HOMES = {
    "batch.pipeline": ("check", "run"),
    "batch.blanks": ("new_period", "next_templates", "write_template"),
    "batch.audit.command": ("run_audit",),
    "batch.factors.coverage": ("list_periods",),
    "batch.results": ("AuditResult", "Result"),
    "batch.output.wording": ("write_wording",),
    "batch.season.commands": (
        "fetch_mail",
        "invite_facilities",
        "issue_bills",
        "remind_facilities",
        "send_letters",
        "start_season",
        "update_season",
        "verify_season",
    ),
    "batch.season.demo": ("demo_season",),
    "batch.season.results": ("SeasonResult",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'batch' has no attribute {name!r}")
