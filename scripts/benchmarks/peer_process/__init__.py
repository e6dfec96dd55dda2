"""The code that runs in the peers' environment, where forecastnet is not installed."""
