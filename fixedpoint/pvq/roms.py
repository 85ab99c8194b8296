"""The tables of the PVQ cores, trimmed to the entries that a pyramid of the design can reach."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import comb, factorial

from vqforge.fixedpoint.pvq.band_roms import band_roms
from vqforge.fixedpoint.pvq.search import RECIPROCAL_BITS, RECIPROCALS
from vqforge.fixedpoint.rom import Rom
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import most_pulses, signed_shapes


@dataclass(frozen=True)
class Table:
    """A ragged table T(n, s), column after column: T(n, s) is at address `origins[s] + n`."""

    rom: Rom
    origins: tuple[int, ...]

    def at(self, n: int, s: int) -> int:
        return self.rom.words[self.origins[s] + n]


@dataclass(frozen=True)
class ProductTables:
    """What product enumeration needs, for every L and K of a design."""

    patterns: Table  # C(n, s)
    shapes: Table  # 2^s · C(k−1, s−1)
    offsets: Table  # 2^s · C(k−1, s−1) / s!, modulo 2^index_bits
    pattern_bits: tuple[int, ...]  # of the largest pattern with 0, 1, 2 … non-zeros

    @property
    def most_nonzeros(self) -> int:
        return len(self.pattern_bits) - 1


def offset_coefficient(pulses: int, nonzeros: int, bits: int) -> int:
    """a(K, s), for which offset(s) = Σ over t > s of a(K, t) · L(L−1)…(L−t+1), modulo 2^bits.

    That is 2^s · C(K−1, s−1) / s!. The twos of s! cancel against 2^s, and its odd part has an
    inverse modulo 2^bits. So Horner's rule gives an offset with small multiplications alone,
    where a table of the offsets themselves would be ten times the size.
    """
    divisor = factorial(nonzeros)
    twos = divisor & -divisor
    inverse = pow(divisor // twos, -1, 1 << bits)
    return signed_shapes(pulses, nonzeros) // twos * inverse % (1 << bits)


@lru_cache(maxsize=32)
def product_tables(params: PvqParams) -> ProductTables:
    limits = {dim: most_pulses(dim, params) for dim in range(1, params.max_dim + 1)}
    most = max(min(dim, pulses) for dim, pulses in limits.items())
    # Only a pyramid with both L and K at least s has points with s non-zeros.
    dims = [
        max(dim for dim, pulses in limits.items() if pulses >= max(s, 1)) for s in range(most + 1)
    ]
    with_nonzeros = range(1, most + 1)
    return ProductTables(
        _table(
            "pvq_patterns",
            "C(n, s): ways to place s non-zeros among n coordinates",
            comb,
            {0: range(dims[0])} | {s: range(s - 1, dims[s] + 1) for s in with_nonzeros},
        ),
        _table(
            "pvq_shapes",
            "2^s C(k-1, s-1): ways to write k pulses as s signed values",
            signed_shapes,
            {s: range(s - 1, limits[s] + 1) for s in with_nonzeros},
        ),
        _table(
            "pvq_offsets",
            "2^s C(k-1, s-1) / s! modulo 2^index_bits: Horner coefficients of the offsets",
            lambda k, s: offset_coefficient(k, s, params.index_bits),
            # No offset counts the points with one non-zero, since they come last.
            {s: range(s, limits[s] + 1) for s in with_nonzeros[1:]},
        ),
        tuple((comb(dim, s) - 1).bit_length() for s, dim in enumerate(dims)),
    )


def reciprocal_rom() -> Rom:
    about = "2^26 / (1024 + address + 1/2): the reciprocal of a radius's mantissa"
    return Rom.of("pvq_reciprocal", RECIPROCAL_BITS, RECIPROCALS, about=about)


def pvq_roms(params: PvqParams) -> list[Rom]:
    """Every table of the PVQ encoder and decoder."""
    tables = product_tables(params)
    enumeration = [tables.patterns.rom, tables.shapes.rom, tables.offsets.rom]
    return [*enumeration, reciprocal_rom(), *band_roms(params)]


def _table(
    name: str, about: str, entry: Callable[[int, int], int], columns: dict[int, range]
) -> Table:
    words: list[int] = []
    origins = [0] * (max(columns, default=0) + 1)
    for s, rows in columns.items():
        origins[s] = len(words) - rows.start
        words += [entry(n, s) for n in rows]
    words = words or [0]
    return Table(Rom.of(name, max(words).bit_length() or 1, words, about=about), tuple(origins))
