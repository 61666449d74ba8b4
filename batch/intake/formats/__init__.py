"""File formats: bytes in, grids out. Nothing here knows what a cell means."""
