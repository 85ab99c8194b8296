"""Streams whose payloads map one to one onto AXI4-Stream signals."""

from amaranth.hdl import ShapeLike
from amaranth.lib import data as layouts
from amaranth.lib import stream


def axis(data: ShapeLike, user: ShapeLike | None = None, last: bool = False) -> stream.Signature:
    """A stream of `data`, `user` and `last`, exported as TDATA, TUSER and TLAST."""
    fields = {"data": data}
    if user is not None:
        fields["user"] = user
    if last:
        fields["last"] = 1
    return stream.Signature(layouts.StructLayout(fields))
