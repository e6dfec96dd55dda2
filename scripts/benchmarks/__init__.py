"""The protocols, peers and tables behind `scripts/benchmark.py`."""
