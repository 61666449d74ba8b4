"""From the ledger to form totals and fees. Nothing here knows which kind of source made a row."""
