"""The video file formats that `videos` reads and writes."""
