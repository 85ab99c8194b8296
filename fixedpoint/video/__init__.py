"""Motion search and overlapped compensation in integers."""
