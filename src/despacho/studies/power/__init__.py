"""Market power: who is pivotal, and how concentrated supply is (CREG report, Annex 3)."""
