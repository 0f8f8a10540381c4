"""Reserve sizing: the probabilistic dynamic requirement, from history or from scenarios."""
