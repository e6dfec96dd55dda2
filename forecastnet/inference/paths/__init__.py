"""Sample paths: a copula whose marginals are the forecast's, and whose dependence is that of past errors."""
