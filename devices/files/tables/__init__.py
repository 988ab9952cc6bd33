"""CSV, TSV and plain text. `reader` is where to start."""
