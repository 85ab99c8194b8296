"""The names that users choose between. Free of NumPy, so that `--help` is quick."""

CODECS = ("htvq", "vq", "pvq-dct", "pvq-wavelet", "pvq-adaptive")  # position is the header's code
DEFAULT_CODEC = "pvq-adaptive"
MODELS = ("fixed", "golden")
CONCEALMENTS = ("none", "paper", "best")
SWEEP_CODECS = ("pvq-adaptive", "pvq-wavelet", "htvq")
