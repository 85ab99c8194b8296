"""The streams of the PVQ cores. They chain without glue: quantiser, indexer, de-indexer."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream

from vqforge.fixedpoint.pvq.search import COEFFICIENT_BITS
from vqforge.rtl.axis import axis
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.tables import MAX_GAIN_BITS


def pyramid_fields(params: PvqParams) -> dict[str, range]:
    return {"dim": range(params.max_dim + 1), "pulses": range(params.max_pulses + 1)}


def label_layout(params: PvqParams) -> data.StructLayout:
    """What travels with a point or an index: L, K, and a gain code that passes through."""
    return data.StructLayout(pyramid_fields(params) | {"gain": MAX_GAIN_BITS})


def coefficient_stream(params: PvqParams) -> stream.Signature:
    """One coefficient a word, with L, K and the band's gain quantiser."""
    gain = {"scale": 16, "gain_base": 9, "gain_bits": range(MAX_GAIN_BITS + 1)}
    user = data.StructLayout(pyramid_fields(params) | gain)
    return axis(signed(COEFFICIENT_BITS), user, last=True)


def point_stream(params: PvqParams) -> stream.Signature:
    """One coordinate a word."""
    return axis(range(-params.max_pulses, params.max_pulses + 1), label_layout(params), last=True)


def index_stream(params: PvqParams) -> stream.Signature:
    """One index a word."""
    return axis(params.index_bits, label_layout(params))


def frame(m: Module, source: stream.Interface, max_dim: int) -> tuple[Value, Value]:
    """The position of the word on `source`, and whether it ends its vector.

    A vector ends at its L-th word, or sooner at `last`: one cut short does not spoil the next.
    """
    position = Signal(range(max(max_dim, 2)))
    ends = Signal()
    m.d.comb += ends.eq(
        source.p.last | (position + 1 == source.p.user.dim) | (position == max_dim - 1)
    )
    with m.If(source.valid & source.ready):
        m.d.sync += position.eq(Mux(ends, 0, position + 1))
    return position, ends
