"""The switching median on the index map."""

from collections.abc import Mapping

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
from vqforge.rtl.memory import Ram, RomPort, find_rom
from vqforge.rtl.pipeline import Pipeline, Stage
from vqforge.spec.htvq.lookups import RANK_ROM, UNRANK_ROM, sent_quantiser
from vqforge.spec.htvq.params import HtvqParams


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

    latency = 14

    def __init__(self, params: HtvqParams, roms: Mapping[str, Rom]) -> None:
        self.quantiser = quantiser = sent_quantiser(params)
        self._ranks, self._unranks = (
            find_rom(roms, name, quantiser.bits, 1 << quantiser.bits)
            for name in (RANK_ROM, UNRANK_ROM)
        )
        self.max_columns = quantiser.map_shape((1, params.max_width))[1]
        indices = raster(quantiser.bits, quantiser.channel.states)
        controls = {"height": In(HEIGHT_BITS), "threshold": In(quantiser.bits + 1)}
        super().__init__({"i": In(indices), "o": Out(indices)} | controls)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = Signal()
        pipe = Pipeline(m, platform, advance)
        window = _windows(pipe, _sorted(pipe, self._columns(pipe)))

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
        stage = pipe.stage(stage.valid, index=index, **tags(stage))
        send(m, stage, stage.index, self.o, advance)
        return m

    def _columns(self, pipe: Pipeline) -> Stage:
        """For each position of the output, the ranks above, at and below it."""
        m, bits = pipe.m, self.quantiser.bits
        m.submodules.framer = framer = Framer(bits, self.quantiser.channel.states, self.max_columns)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        m.d.comb += framer.height.eq(self.height)
        word = repeat_lines(m, framer, pipe.advance, 1, framer.word.bottom)
        del word.bottom

        in_top_line, in_second_line = Signal(reset_less=True), Signal(reset_less=True)
        odd = Signal()  # lines go to the two buffers in turn
        top = word.sof | in_top_line
        with m.If(pipe.advance & word.valid):
            m.d.sync += in_top_line.eq(top & ~word.last)
            with m.If(word.last):
                m.d.sync += [in_second_line.eq(top), odd.eq(~odd)]
        m.submodules.ranks = ranks = RomPort(self._ranks)
        rank = pipe.read(ranks, word.valid & ~word.repeating, word.data)
        place = {"top": top, "second": in_second_line, "past": word.repeating, "odd": odd}
        word = pipe.stage(word.valid, column=word.column, **place, **tags(word))

        place = {name: getattr(word, name) for name in (*place, "column")}
        below = pipe.stage(word.valid, rank=rank, start=word.column == 0, **place, **tags(word))
        entry = Cat(below.rank, *state_of(below))
        # In a frame one index wide, the centre is still on its way to the buffer.
        collides = below.valid & below.start & below.last
        written = pipe.stage(word.valid & collides, entry=entry)
        stored = []
        for n in (0, 1):
            m.submodules[f"line{n}"] = line = Ram(len(entry), self.max_columns)
            m.d.comb += line.we.eq(pipe.advance & below.valid & ~below.past & (below.odd == n))
            m.d.comb += [line.waddr.eq(below.column), line.wdata.eq(entry)]
            wanted = ~word.top & Mux(word.odd == n, ~word.second, ~collides)
            stored.append(pipe.read(line, word.valid & wanted, word.column))
        centre = Mux(written.valid, written.entry, Mux(below.odd, *stored))

        marks = tags(below) | {"sof": first_passed(m, pipe.advance, below, ~below.top)}
        if state_of(below):
            marks["state"] = centre[bits:]
        return pipe.stage(
            below.valid & ~below.top,
            upper=Mux(below.odd, stored[1], stored[0])[:bits],
            rank=centre[:bits],
            lower=below.rank,
            **{name: getattr(below, name) for name in ("second", "past", "start")},
            **marks,
        )


def _sorted(pipe: Pipeline, column: Stage) -> Stage:
    """Each column in rising order. Past the top or the bottom, the centre is repeated."""
    column = pipe.stage(
        column.valid,
        upper=Mux(column.second, column.rank, column.upper),
        rank=column.rank,
        lower=Mux(column.past, column.rank, column.lower),
        start=column.start,
        **tags(column),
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
