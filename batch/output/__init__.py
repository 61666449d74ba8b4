"""Putting results on disk: the output folder, the CSV files and the mail drafts."""
