"""From a panel to forecast rows: running a model, intervals, totals and tables."""
