"""The `pvq-adaptive` encoder's choices: one step for the frame, and a class for each block.

Each block is coded in the few classes near its size, and its distortion is measured. Then a price
for a bit is sought at which the cheapest classes just fill the frame.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vqforge.codec.pvq.band_coder import BandCoder
from vqforge.codec.pvq.blocks import take_vectors
from vqforge.spec.arrays import Array
from vqforge.spec.pvq import class_map
from vqforge.spec.pvq.cells import Cells
from vqforge.spec.pvq.class_map import TIERS, WHOLE
from vqforge.spec.pvq.classes import CELL, QUARTER, ClassTable
from vqforge.spec.pvq.logarithm import scale_of
from vqforge.spec.pvq.slices import SliceFormat, map_bits
from vqforge.spec.pvq.survey import expected_bits, rival_classes

FINEST_STEP, COARSEST_STEP = 48, 254  # logarithms; the finest is half a grey level
# Prices are in 65536ths of a squared step. Theory gives ln(2)/6 of one for a uniform quantiser.
FAIR_PRICE = 6600
LOWEST_PRICE, HIGHEST_PRICE = 500, 1 << 40
STEP_TRIES, PRICE_TRIES = 5, 12


@dataclass(frozen=True)
class Choice:
    """`slices` has a row for each: its end, the cost of its symbols, the bits of its codewords."""

    classes: Array
    slices: Array
    units: int

    @property
    def bits(self) -> int:
        return map_bits(self.units) + TIERS * int((-(-self.slices[:, 2] // TIERS)).sum())


@dataclass(frozen=True)
class RateControl:
    cells: Cells
    table: ClassTable
    format: SliceFormat
    coder: BandCoder

    def choose(self, samples: Array, room: Callable[[int], int]) -> tuple[int, Choice]:
        """The step, and classes that take no more than `room(step)` bits."""
        rough = samples.astype(np.int16, copy=False)
        expected = expected_bits(rough, self.cells.weights)
        step = COARSEST_STEP
        for _ in range(2):  # the room depends a little on the step
            step = _valid_step(int(np.count_nonzero(expected > room(step))))
        finest, coarsest = FINEST_STEP, COARSEST_STEP
        for attempt in range(1, STEP_TRIES + 1):
            measured = self._measure(samples, rough, step)
            fair = self._at_price(*measured, FAIR_PRICE)
            # The estimate, scaled to agree with this outcome, points to a better step.
            aim = room(step) * (int(expected[step]) + 32) // (fair.bits + 32)
            if fair.bits > room(step):
                finest = step + 2
            else:
                coarsest = step - 2
            better = min(max(_valid_step(int(np.count_nonzero(expected > aim))), finest), coarsest)
            if abs(better - step) <= 2 or attempt == STEP_TRIES:
                break
            step = better
        return step, self._fill(measured, fair, room(step))

    def _measure(self, samples: Array, rough: Array, step: int) -> tuple[Array, Array]:
        """The distortions and lowest classes that `class_map.choose` takes."""
        scales = scale_of(step + self.cells.weights)
        squares = scales * scales

        def in_steps(errors: Array, cells: Array | slice) -> Array:
            return np.minimum(errors * 4096 // squares[cells], 1 << 40).astype(np.int64) << 16

        lowest, highest = rival_classes(rough, scales, self.table)
        width = 1 + int((highest - lowest).max(initial=1))
        distortions = np.full((self.cells.count, 5, width), -1, np.int64)
        quarters = samples.reshape(-1, QUARTER)
        energies = self.coder.model.gain.squared_errors(quarters, np.zeros_like(quarters))
        distortions[:, :4, 0] = in_steps(energies.reshape(-1, 4).T, slice(None)).T
        distortions[:, WHOLE, 0] = sum(distortions[:, quarter, 0] for quarter in range(4))

        busy = np.flatnonzero(highest > lowest)
        first, end = lowest.ravel()[busy], highest.ravel()[busy]
        for number, kind in self.table.classes.items():
            rivals = busy[(first <= number) & (number < end)]
            if not len(rivals):
                continue
            cell, part = np.divmod(rivals, 5)
            vectors = take_vectors(samples, kind, 4 * cell + (part if kind.samples < CELL else 0))
            own = scale_of(step + kind.word.offset + self.cells.weights[cell])
            errors = self.coder.distortions(vectors, kind.word, own.repeat(kind.vectors))
            errors = sum(errors[n :: kind.vectors] for n in range(kind.vectors))
            distortions[cell, part, number + 1 - lowest[cell, part]] = in_steps(errors, cell)
        return distortions, lowest

    def _fill(self, measured: tuple[Array, Array], choice: Choice, room: int) -> Choice:
        """The fullest choice that fits, sought by false position from that at the fair price."""
        shape = (self.cells.count, 4)
        best = Choice(np.zeros(shape, np.uint8), np.zeros((0, 3), np.int64), 0)
        over: tuple[int, int] | None = None  # a price, and the bits that it takes
        under: tuple[int, int] | None = None
        price, tries = FAIR_PRICE, 0
        while tries < PRICE_TRIES:
            if choice.bits > room:
                over = (price, choice.bits)
            else:
                under = (price, choice.bits)
                best = max(best, choice, key=lambda each: each.bits)
            if room - best.bits <= room >> 10:
                break
            if over and under:
                gap, tries = under[0] - over[0], tries + 1
                if gap < 2:
                    break
                share = gap * (over[1] - room + (room >> 11)) // (over[1] - under[1])
                price = over[0] + min(max(share, gap + 15 >> 4), gap - (gap + 15 >> 4))
            elif over and price < HIGHEST_PRICE:
                price = price * 4 // 3 if price == FAIR_PRICE else 2 * price
            elif under and price > LOWEST_PRICE:
                price = price * 3 // 4 if price == FAIR_PRICE else price // 2
            else:
                break
            choice = self._at_price(*measured, price)
        if over and under and room - best.bits > room >> 8:
            return self._top_up(measured, best, over[0], under[0], room)
        return best

    def _top_up(
        self, measured: tuple[Array, Array], best: Choice, low: int, high: int, room: int
    ) -> Choice:
        """Like blocks all change class at one price. So let only the first cells have the low one."""
        fitting, failing = 0, self.cells.count
        while failing - fitting > 1 and room - best.bits > room >> 9:
            middle = (fitting + failing) // 2
            prices = np.where(np.arange(self.cells.count) < middle, low, high)
            choice = self._at_price(*measured, prices)
            if choice.bits > room:
                failing = middle
            else:
                fitting, best = middle, max(best, choice, key=lambda each: each.bits)
        return best

    def _at_price(self, distortions: Array, lowest: Array, price: int | Array) -> Choice:
        table = self.table
        classes = np.empty((self.cells.count, 4), np.uint8)
        slices = np.empty(
            (self.cells.count // 8 + 2, 3), np.int64
        )  # a slice holds 16 cells or more
        prices = np.full(self.cells.count, price)
        tables = (table.activities, table.sizes, table.costs, self.format.rooms)
        count = class_map.choose(
            distortions, lowest, prices, self.cells.neighbours, *tables, classes, slices
        )
        return Choice(classes, slices[:count], self.format.units(slices[:count, 1]))


def _valid_step(step: int) -> int:
    """The side information holds even logarithms."""
    return min(max(step, FINEST_STEP), COARSEST_STEP) & ~1
