"""The spot market as supply functions (Batlle and Barquín's strategic production-cost model)."""
