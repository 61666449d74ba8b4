"""Typed cells in, validated whole-batch tables out."""
