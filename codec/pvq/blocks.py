"""Samples between bands, cells and the vectors of blocks.

An array of cells is (cells, 64): each row is four quarters, each in the order of its vector.
"""

import numpy as np

from vqforge.spec.arrays import Array
from vqforge.spec.kernel import kernel
from vqforge.spec.pvq.cells import PLACES, SIDE, Cells
from vqforge.spec.pvq.classes import CELL, QUARTER, BlockClass


def cut_cells(cells: Cells, values: list[Array]) -> Array:
    """The cells of these bands. Zeros stand where a cell passes its band's edge."""
    samples = np.zeros((cells.count, CELL), values[0].dtype)
    for n, grid in cells.grids.items():
        _move(np.ascontiguousarray(values[n]), grid, PLACES, samples, False)
    return samples


def paste_cells(cells: Cells, samples: Array, values: list[Array]) -> None:
    for n, grid in cells.grids.items():
        _move(values[n], grid, PLACES, samples, True)


def take_vectors(samples: Array, kind: BlockClass, blocks: Array) -> Array:
    """The vectors of `blocks`, which are numbered 4 · cell + quarter.

    A whole cell takes a sample from each quarter in turn, so that its vectors are alike.
    """
    if kind.samples == QUARTER:
        return samples.reshape(-1, QUARTER)[blocks].reshape(-1, kind.word.dim)
    quarters = samples[blocks >> 2].reshape(-1, 4, QUARTER)
    return np.ascontiguousarray(quarters.swapaxes(1, 2)).reshape(-1, kind.word.dim)


def put_vectors(samples: Array, kind: BlockClass, blocks: Array, vectors: Array) -> None:
    if kind.samples == QUARTER:
        samples.reshape(-1, QUARTER)[blocks] = vectors.reshape(-1, QUARTER)
    else:
        samples.reshape(-1, 4, QUARTER)[blocks >> 2] = vectors.reshape(-1, QUARTER, 4).swapaxes(
            1, 2
        )


@kernel
def _move(band: Array, grid: Array, places: Array, samples: Array, paste: bool) -> None:
    for row in range(band.shape[0]):
        for column in range(grid.shape[1]):
            cell = grid[row // SIDE, column]
            for n in range(min(SIDE, band.shape[1] - SIDE * column)):
                here, there = np.uint64(SIDE * column + n), np.uint64(places[row % SIDE, n])
                if paste:
                    band[row, here] = samples[cell, there]
                else:
                    samples[cell, there] = band[row, here]
