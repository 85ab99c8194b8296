"""The switching median on the index map."""

from collections.abc import Mapping
from types import SimpleNamespace as Stage

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from vqforge.fixedpoint.rom import Rom
from vqforge.rtl.htvq.raster import (
    HEIGHT_BITS,
    Framer,
    first_passed,
    raster,
    repeat_lines,
    send,
    state_of,
    tags,
)
from vqforge.rtl.memory import Ram, RomPort
from vqforge.rtl.pipeline import Pipeline
from vqforge.spec.htvq.lookups import RANK_ROM, UNRANK_ROM, Quantiser


class IndexFilter(wiring.Component):
    """Replaces each index whose rank by mean lies far from the median of its 3x3 window.

    Bit-exact with `fixedpoint.htvq.index_filter.filter_indices`. The edges are repeated.

    Latency: `latency` cycles from the index that completes a window, below and to the right.
    Throughput: one index a cycle, with no gap between lines. After a frame, `i` waits for as long
    as one line takes, while the last line goes out.

    Members
    -------
    i : indices. `user.sof` starts a frame and `last` ends a line, which sets the width.
        `user.state`, in a design with channel states, is passed on with its index.
    o : the filtered indices, framed in the same way.
    height : lines of indices in a frame, sampled at `sof`.
    threshold : the least distance in rank at which an index is replaced; 60 suits 8 bits. With its
        top bit set, nothing is replaced. Change it only while the core is empty.
    """

    latency = 12

    def __init__(self, quantiser: Quantiser, roms: Mapping[str, Rom], max_width: int) -> None:
        self.quantiser, self._ranks, self._unranks = quantiser, roms[RANK_ROM], roms[UNRANK_ROM]
        self.max_columns = quantiser.map_shape((1, max_width))[1]
        indices = raster(quantiser.bits, quantiser.channel.states)
        controls = {"height": In(HEIGHT_BITS), "threshold": In(quantiser.bits + 1)}
        super().__init__({"i": In(indices), "o": Out(indices)} | controls)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = Signal()
        pipe = Pipeline(m, platform, advance)
        window = _windows(pipe, self._sorted_columns(pipe))

        # With each column sorted, the median of nine is the median of these three.
        stage = pipe.stage(
            window.valid,
            low=_sort3(*window.lows)[2],
            middle=_sort3(*window.middles)[1],
            high=_sort3(*window.highs)[0],
            rank=window.rank,
            **tags(window),
        )
        median = _sort3(stage.low, stage.middle, stage.high)[1]
        stage = pipe.stage(stage.valid, median=median, rank=stage.rank, **tags(stage))
        both = {"median": stage.median, "rank": stage.rank}
        above = stage.rank - stage.median
        gap = Mux(above[-1], stage.median - stage.rank, above)[: self.quantiser.bits]
        stage = pipe.stage(stage.valid, gap=gap, **both, **tags(stage))
        outlier = stage.gap >= self.threshold
        stage = pipe.stage(stage.valid, rank=Mux(outlier, stage.median, stage.rank), **tags(stage))

        m.submodules.unranks = unranks = RomPort(self._unranks)
        index = pipe.read(unranks, stage.valid, stage.rank)
        stage = pipe.stage(stage.valid, **tags(stage))
        send(m, stage, index, self.o, advance)
        return m

    def _sorted_columns(self, pipe: Pipeline) -> Stage:
        """For each position of the output, the ranks above, at and below it, in rising order."""
        m, bits = pipe.m, self.quantiser.bits
        m.submodules.framer = framer = Framer(bits, self.quantiser.channel.states, self.max_columns)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        m.d.comb += framer.height.eq(self.height)
        word = repeat_lines(m, framer, pipe.advance, 1, framer.word.bottom)
        del word.bottom

        in_top_line = Signal(reset_less=True)
        top = word.sof | in_top_line
        with m.If(pipe.advance & word.valid):
            m.d.sync += in_top_line.eq(top & ~word.last)
        m.submodules.ranks = ranks = RomPort(self._ranks)
        rank = pipe.read(ranks, word.valid & ~word.repeating, word.data)
        word = pipe.stage(
            word.valid, column=word.column, top=top, past=word.repeating, **tags(word)
        )

        # A line buffer's word is the upper rank, then the centre's rank and state.
        marks = {"top": word.top, "past": word.past, "start": word.column == 0} | tags(word)
        below = pipe.stage(word.valid, rank=rank, column=word.column, **marks)
        entry = Cat(below.rank, *state_of(below))
        m.submodules.lines = lines = Ram(bits + len(entry), self.max_columns)
        # In a frame one index wide, the word to read is the one being written.
        collides = below.valid & below.start & below.last
        stored = pipe.read(lines, word.valid & ~word.top & ~collides, word.column)
        written = pipe.stage(word.valid & collides, lines=lines.wdata)
        kept = Mux(written.valid, written.lines, stored)
        upper, centre = kept[:bits], kept[bits : 2 * bits]
        m.d.comb += [
            lines.we.eq(pipe.advance & below.valid & ~below.past),
            lines.waddr.eq(below.column),
            lines.wdata.eq(Cat(Mux(below.top, below.rank, centre), entry)),
        ]

        marks = tags(below) | {"sof": first_passed(m, pipe.advance, below, ~below.top)}
        if state_of(below):
            marks["state"] = kept[2 * bits :]
        lower = Mux(below.past, centre, below.rank)
        column = pipe.stage(
            below.valid & ~below.top,
            upper=upper,
            rank=centre,
            lower=lower,
            start=below.start,
            **marks,
        )
        ordered = Cat(_sort3(column.upper, column.rank, column.lower))
        return pipe.stage(
            column.valid, ordered=ordered, rank=column.rank, start=column.start, **tags(column)
        )


def _windows(pipe: Pipeline, new: Stage) -> Stage:
    """Each column with its neighbours. A line's last one leaves without waiting for another."""
    m = pipe.m
    fields = {"ordered": new.ordered, "rank": new.rank} | tags(new)
    centre = Stage(**{name: Signal.like(v, name=f"centre_{name}") for name, v in fields.items()})
    left = Signal.like(new.ordered, name="left_ordered")
    waiting = Signal()  # `centre` has not left yet
    with m.If(pipe.advance & new.valid):
        m.d.sync += [getattr(centre, name).eq(value) for name, value in fields.items()]
        m.d.sync += [left.eq(Mux(new.start, new.ordered, centre.ordered)), waiting.eq(1)]
    with m.Elif(pipe.advance & centre.last):
        m.d.sync += waiting.eq(0)

    window = pipe.stage(
        waiting & (centre.last | (new.valid & ~new.start)),
        columns=Cat(left, centre.ordered, Mux(centre.last, centre.ordered, new.ordered)),
        rank=centre.rank,
        **tags(centre),
    )
    ranks = [window.columns.word_select(n, len(new.rank)) for n in range(9)]
    return Stage(**vars(window), lows=ranks[0::3], middles=ranks[1::3], highs=ranks[2::3])


def _sort3(a: Value, b: Value, c: Value) -> tuple[Value, Value, Value]:
    """The three comparisons run side by side, so the depth is one comparator and two selects."""
    ab, bc, ac = a < b, b < c, a < c
    low = Mux(ab & ac, a, Mux(bc, b, c))
    middle = Mux(ab == bc, b, Mux(ab == ac, c, a))
    high = Mux(~ab & ~ac, a, Mux(bc, c, b))
    return low, middle, high
