"""Factor and period workbooks: their layout, and loading them into a `Catalog`."""
