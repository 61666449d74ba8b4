"""The workbook in which staff see what needs them, decide, correct, and keep the roster."""
