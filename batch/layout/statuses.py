"""What became of a submission, as `facilities.csv` says it."""

COMPLETE, INCOMPLETE, ESTIMATED = BILLED = ("complete", "incomplete", "estimated")
REJECTED, HELD, SUPERSEDED, DUPLICATE = NOT_BILLED = ("rejected", "held", "superseded", "duplicate")
