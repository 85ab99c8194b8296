"""The command line, and the files that users give and get."""
