"""Self-contained HTML pages, the summary sheets of workbooks, and the figure of `plot`."""
