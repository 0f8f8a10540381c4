"""A run folder's life: clear, session, settle."""
