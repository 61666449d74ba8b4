"""One module for each kind of source. Each yields rows of the one ledger: see `rows.ledger_rows`."""
