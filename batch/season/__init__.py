"""A season: two months of mail, decisions, bills and payments, with a memory. `docs/staff.md` describes it.

The register holds what happened, and only grows. Each command works out afresh where everything stands.
"""
