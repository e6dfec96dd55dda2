"""The one exception that bad input raises."""


class ForecastnetError(ValueError):
    """Bad input. The message gives the place, the cause and the remedy."""
