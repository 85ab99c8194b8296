"""The cores' memories. A read takes one cycle, and `data` holds while `en` is low.

The Verilog export replaces each with a small module of its own, which loads a ROM with `$readmemh`
and which an ASIC flow can swap for a macro.
"""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from amaranth import Module, Shape, Signal
from amaranth.hdl import Instance, ShapeLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from vqforge.fixedpoint.rom import Rom
from vqforge.spec.errors import InputError


@runtime_checkable
class MemoryLibrary(Protocol):
    """A platform that supplies its own memories."""

    def instance(self, port: "Memory") -> Instance: ...


def address_bits(depth: int) -> int:
    """At least one, because a zero-width port is not Verilog."""
    return max(1, (depth - 1).bit_length())


def find_rom(roms: Mapping[str, Rom], name: str, width: int, depth: int) -> Rom:
    """The ROM that a core's parameters call for. Amaranth would wire up one of any size."""
    rom = roms.get(name)
    if rom is None or (rom.width, rom.depth) != (width, depth):
        raise InputError(f"these parameters need a ROM {name} of {depth} words of {width} bits")
    return rom


class Memory(wiring.Component):
    """A read port, `en`, `addr` and `data`, and whatever `ports` add to it."""

    def __init__(self, shape: ShapeLike, depth: int, **ports: wiring.Member) -> None:
        self.width, self.depth = Shape.cast(shape).width, depth
        super().__init__({"en": In(1), "addr": In(address_bits(depth)), "data": Out(shape)} | ports)

    def elaborate(self, platform: object) -> Module | Instance:
        if isinstance(platform, MemoryLibrary):
            return platform.instance(self)
        m = Module()
        read = self._storage(m).read_port()
        m.d.comb += [read.en.eq(self.en), read.addr.eq(self.addr), self.data.eq(read.data)]
        return m

    def _storage(self, m: Module) -> memory.Memory:
        raise NotImplementedError


class RomPort(Memory):
    """One reader of `rom`. An address past its depth gives an undefined word."""

    def __init__(self, rom: Rom) -> None:
        self.rom = rom
        super().__init__(Shape(rom.width, rom.signed), rom.depth)

    def _storage(self, m: Module) -> memory.Memory:
        m.submodules.words = memory.Memory(
            shape=self.data.shape(), depth=self.depth, init=self.rom.words
        )
        return m.submodules.words


class Ram(Memory):
    """One read port and one write port. Reading the word being written gives an undefined word."""

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        super().__init__(shape, depth, we=In(1), waddr=In(address_bits(depth)), wdata=In(shape))

    def _storage(self, m: Module) -> memory.Memory:
        return _writable(m, self, self.waddr)


class TableRam(Memory):
    """A look-up table that is loaded at run time, through the address that also reads it.

    One port suits the large single-port RAMs of small FPGAs. A write leaves `data` undefined.
    """

    def __init__(self, width: int, depth: int) -> None:
        super().__init__(width, depth, we=In(1), wdata=In(width))

    def _storage(self, m: Module) -> memory.Memory:
        return _writable(m, self, self.addr)


def _writable(m: Module, port: Ram | TableRam, address: Signal) -> memory.Memory:
    m.submodules.words = words = memory.Memory(shape=port.width, depth=port.depth, init=[])
    write = words.write_port()
    m.d.comb += [write.en.eq(port.we), write.addr.eq(address), write.data.eq(port.wdata)]
    return words
