"""Motion search and overlapped compensation in floating point."""
