"""Video: its format, the place of each frame in a stream, and the code of motion vectors."""
