"""The ledger: one pure function per concept."""
