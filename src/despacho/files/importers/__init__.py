"""Other formats into a scenario. Each importer reads its source into an `Imported`, which can then be written."""
