"""Enables that exist only to save power, marked so that the saving can be measured."""

from amaranth import Const, Value


class Ungated:
    """A platform that ties every such enable high. A core must still give the same words."""


def needed(platform: object, condition: Value) -> Value:
    """`condition`: a register is loaded, or a memory read, only when the word will be used."""
    return Const(1) if isinstance(platform, Ungated) else condition
