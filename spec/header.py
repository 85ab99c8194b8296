"""The stream header's fields."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a decoder must know before the payload."""

    codec: str  # htvq, vq, pvq-dct, pvq-wavelet or pvq-adaptive
    width: int
    height: int
    colour: bool = False
    video: bool = False
    rate: int  # 14 bits, read by the codec
    options: int = 0  # 8 bits, read by the codec
    fingerprint: int  # 12 bits, over the part of the design that decoding depends on
