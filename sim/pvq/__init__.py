"""The PVQ cores' stimulus, and the studies behind the codecs' tables and word lengths."""
