"""Mexico's medium-term auction: González Lara (2018), sections 4 and 5."""
