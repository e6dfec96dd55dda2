"""Where a table keeps its time: in which columns, or across the top."""
