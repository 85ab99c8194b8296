"""Table addressing, multipliers and the divider of the PVQ cores."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike

from vqforge.fixedpoint.pvq.roms import Table
from vqforge.rtl.memory import address_bits
from vqforge.rtl.power import needed
from vqforge.rtl.pvq.streams import Stage

LIMB_BITS = 18  # the operands of one FPGA multiplier


def smaller(a: Value, b: Value | int) -> Value:
    return Mux(a < b, a, b)


def address(m: Module, table: Table, n: Value, s: Value, shift: int = 0) -> Value:
    """The address of T(n + shift, s + shift). Outside the table it means nothing."""
    origin = Signal(address_bits(table.rom.depth))
    with m.Switch(s):
        for column, start in enumerate(table.origins):
            if 0 <= column - shift < 1 << len(s):
                with m.Case(column - shift):
                    m.d.comb += origin.eq((start + shift) % (1 << len(origin)))
        with m.Default():
            m.d.comb += origin.eq(0)
    return (origin + n)[: len(origin)]


def limb_products(a: Value, b: Value, width: int) -> dict[str, Value]:
    """The partial products of a · b that reach its low `width` bits, for a pipeline stage."""
    return {
        f"limb{i}_{j}": (a[i : i + LIMB_BITS] * b[j : j + LIMB_BITS])[: width - i - j]
        for i in range(0, min(len(a), width), LIMB_BITS)
        for j in range(0, min(len(b), width - i), LIMB_BITS)
    }


def limb_sum(stage: object, width: int) -> Value:
    """The product whose `limb_products` the pipeline stage holds."""
    rows: list[Value] = []
    limbs = [
        (sum(map(int, name.removeprefix("limb").split("_"))), limb)
        for name, limb in vars(stage).items()
        if name.startswith("limb")
    ]
    for weight, limb in sorted(limbs, key=lambda pair: pair[0]):
        # Products that do not overlap share a row, which saves an adder.
        row = next((n for n, row in enumerate(rows) if len(row) <= weight), len(rows))
        below = rows[row] if row < len(rows) else Cat()
        rows[row : row + 1] = [Cat(below, Const(0, weight - len(below)), limb)]
    return add_rows(rows, width)


def add_rows(rows: list[Value], width: int) -> Value:
    """The sum modulo 2^width, by a balanced tree."""
    if len(rows) == 1:
        return rows[0][:width]
    half = len(rows) // 2
    return (add_rows(rows[:half], width) + add_rows(rows[half:], width))[:width]


class Multiplier(Stage):
    """`product` = `small` · `large` + `addend`, modulo 2^width, by shift and add.

    Takes one cycle, and one more for each significant bit of `small`.
    """

    def __init__(self, small_bits: int, width: int, tag: ShapeLike) -> None:
        operands = {"small": small_bits, "large": width, "addend": width, "tag": tag}
        super().__init__(operands, {"product": width, "tag": tag})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = Signal(self.i.payload.shape(), reset_less=True)
        busy = Signal()
        m.d.comb += [self.o.p.product.eq(held.addend), self.o.p.tag.eq(held.tag)]
        m.d.comb += self.i.ready.eq(~busy & (self.o.ready | ~self.o.valid))
        with m.If(busy):
            more = (held.small >> 1).any()
            m.d.sync += [busy.eq(more), self.o.valid.eq(~more)]
            m.d.sync += [held.small.eq(held.small >> 1), held.large.eq(held.large << 1)]
            with m.If(held.small[0]):
                m.d.sync += held.addend.eq(held.addend + held.large)
        with m.Elif(self.i.ready):
            more = self.i.p.small.any()
            m.d.sync += [busy.eq(self.i.valid & more), self.o.valid.eq(self.i.valid & ~more)]
            with m.If(needed(platform, self.i.valid)):
                m.d.sync += held.eq(self.i.payload)
        return m


class Divider(Stage):
    """Restoring division, for a quotient of at most `steps` bits. Takes `steps` + 1 cycles."""

    def __init__(self, width: int, quotient_bits: int, tag: ShapeLike) -> None:
        kept = {"divisor": width, "tag": tag}
        super().__init__(
            {"dividend": width, "steps": range(quotient_bits + 1)} | kept,
            {"quotient": quotient_bits, "remainder": width} | kept,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = Signal(self.i.payload.shape(), reset_less=True)
        trial = Signal(len(held.divisor) + 1, reset_less=True)  # the remainder, then one new bit
        quotient = Signal(len(self.o.p.quotient), reset_less=True)
        busy = Signal()
        m.d.comb += [
            self.i.ready.eq(~busy & (self.o.ready | ~self.o.valid)),
            self.o.p.quotient.eq(quotient),
            self.o.p.remainder.eq(trial[1:]),
            self.o.p.divisor.eq(held.divisor),
            self.o.p.tag.eq(held.tag),
        ]
        with m.If(busy):
            difference = Signal(len(trial) + 1)
            m.d.comb += difference.eq(trial - held.divisor)
            fits = ~difference[-1]
            next_bit = (Cat(Const(0, 2), held.dividend[: len(quotient)]) >> held.steps)[0]
            m.d.sync += [
                trial.eq(Cat(next_bit, Mux(fits, difference, trial))),
                quotient.eq(Cat(fits, quotient)),
                held.steps.eq(held.steps - 1),
                busy.eq(held.steps != 1),
                self.o.valid.eq(held.steps == 1),
            ]
        with m.Elif(self.i.ready):
            more = self.i.p.steps.any()
            m.d.sync += [busy.eq(self.i.valid & more), self.o.valid.eq(self.i.valid & ~more)]
            with m.If(needed(platform, self.i.valid)):
                m.d.sync += [held.eq(self.i.payload), quotient.eq(0)]
                m.d.sync += trial.eq(self.i.p.dividend << 1 >> self.i.p.steps)
        return m
