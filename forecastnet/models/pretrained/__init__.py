"""The parts of the `monthly` and `daily` models: a decomposition, and a network that corrects it."""
