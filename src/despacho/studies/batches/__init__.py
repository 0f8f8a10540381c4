"""Many days or variants, each written as a run."""
