"""Table schemas, the one reader, writers and importers."""
