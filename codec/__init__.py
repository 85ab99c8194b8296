"""Pictures to streams and back: the frame loops that serve both models."""
