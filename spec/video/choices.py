"""The names that users choose between for video. Free of NumPy, so that `--help` is quick."""

MOTIONS = ("full", "fast")
