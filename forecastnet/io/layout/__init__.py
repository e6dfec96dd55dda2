"""A grid to readings: where the header, the time and the demand are."""
