"""A meter's running total, to the energy used."""
