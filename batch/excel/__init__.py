"""What the project knows of Excel: addresses, dates, rounding, formulas and books. Nothing of air or fees."""
