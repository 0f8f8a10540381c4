"""The ledger, derived again from dispatches, prices and meters. Sums are exact; amounts are compared to the cent."""
