"""Reconciliation: reported against computed figures, one period against another, and things worth a look."""
