"""Folders of Parquet files in and out, a part at a time, in one process or on Dask workers.

`inventory` lists the files, `partitioning` sorts their rows into parts of whole series, `screening` makes a panel
of each part's sound series, and `forecasting` or `backtesting` gives its rows. `job` runs these steps as `tasks` on
`workers`. Each task leaves a completion marker in the `destination`, so that a rerun does only what is missing.
"""
