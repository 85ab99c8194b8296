"""Indices back to raster pixels."""

from collections.abc import Mapping
from math import prod

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from vqforge.fixedpoint.rom import Rom
from vqforge.rtl.htvq.raster import Framer, raster, repeat_lines, send, state_of
from vqforge.rtl.memory import Ram, RomPort, find_rom
from vqforge.rtl.pipeline import Pipeline
from vqforge.spec.htvq.lookups import sent_quantiser
from vqforge.spec.htvq.params import HtvqParams


class VqDecoder(wiring.Component):
    """Raster indices to raster pixels. Bit-exact with `fixedpoint.htvq.decoder.decode_indices`.

    Latency: `latency` cycles from an index to its first pixel, when the core is idle.
    Throughput: one pixel a cycle. Indices are taken while the top line of their blocks goes out,
    and `i` waits during the other lines.

    Members
    -------
    i : indices. `user.sof` starts a frame and `last` ends a line, which sets the width.
        `user.state`, in a design with channel states, picks the codebook for this index.
    o : the 8-bit pixels of whole blocks, framed in the same way.
    """

    latency = 6

    def __init__(self, params: HtvqParams, roms: Mapping[str, Rom]) -> None:
        self.quantiser = quantiser = sent_quantiser(params)
        self._rom = find_rom(roms, quantiser.rom, 8, prod(quantiser.codebook_shape))
        self.max_columns = quantiser.map_shape((1, params.max_width))[1]
        indices = raster(quantiser.bits, quantiser.channel.states)
        super().__init__({"i": In(indices), "o": Out(raster(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        quantiser = self.quantiser
        rows, columns = quantiser.block_shape
        m.submodules.framer = framer = Framer(
            quantiser.bits, quantiser.channel.states, self.max_columns, counts_lines=False
        )
        wiring.connect(m, wiring.flipped(self.i), framer.i)

        # The first half of the pipeline moves once for each run: one row of one block.
        advance, step = Signal(), Signal()
        runs = Pipeline(m, platform, step, "run")
        entry = Cat(framer.word.data, *state_of(framer.word))
        if rows == 1:
            m.d.comb += framer.take.eq(step)
            word = framer.word
            run = runs.stage(word.valid, entry=entry, sof=word.sof, last=word.last)
            address = run.entry
        else:
            word = repeat_lines(m, framer, step, rows - 1, Const(1))
            m.submodules.line = line = Ram(len(entry), self.max_columns)
            m.d.comb += line.we.eq(framer.take & framer.valid)
            m.d.comb += [line.waddr.eq(framer.word.column), line.wdata.eq(entry)]
            kept = runs.read(line, word.repeating, word.repeat_column)
            run = runs.stage(word.valid, entry=entry, row=word.repeat, sof=word.sof, last=word.last)
            address = Cat(run.row, Mux(run.row == 0, run.entry, kept))
        coming = run.valid
        run = runs.stage(coming, address=address, sof=run.sof, last=run.last)

        x = Signal(range(columns))
        busy = Signal()  # pixels of this run are still to come after the one at `x`
        m.d.comb += step.eq(advance & ~busy)
        with m.If(step):
            m.d.sync += [x.eq(0), busy.eq(coming)]
        with m.Elif(advance):
            m.d.sync += [x.eq(x + 1), busy.eq(x != columns - 2)]

        pipe = Pipeline(m, platform, advance)
        m.submodules.codebook = codebook = RomPort(self._rom)
        pixel = pipe.read(codebook, run.valid, Cat(x, run.address))
        stage = pipe.stage(run.valid, sof=run.sof & (x == 0), last=run.last & ~busy)
        stage = pipe.stage(stage.valid, data=pixel, sof=stage.sof, last=stage.last)
        send(m, stage, stage.data, self.o, advance)
        return m
