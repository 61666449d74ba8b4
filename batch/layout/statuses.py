"""What became of a submission, as `facilities.csv` says it, and what a cell says in place of an unknown."""

COMPLETE, INCOMPLETE, ESTIMATED = BILLED = ("complete", "incomplete", "estimated")
REJECTED, HELD, SUPERSEDED, DUPLICATE = NOT_BILLED = ("rejected", "held", "superseded", "duplicate")

NO_RATE, NOT_ESTIMATED, NOT_KNOWN = "rate not on file", "not estimated", "not known"
