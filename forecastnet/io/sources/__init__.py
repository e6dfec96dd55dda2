"""Files, streams and frames to grids of cells."""
