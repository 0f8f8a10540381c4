"""The unit commitment formulation, one file per family of constraints."""
