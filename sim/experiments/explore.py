"""ROM size against quality, over the widths of the pixel and of the inner indices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import combinations_with_replacement

import numpy as np

from vqforge.codec.htvq.plane import PlaneCoder
from vqforge.codec.htvq.training import train_codebooks
from vqforge.codec.quality import mse, psnr_of
from vqforge.fixedpoint.design import Design
from vqforge.spec.arrays import Pixels
from vqforge.spec.errors import InputError
from vqforge.spec.htvq.lookups import encoder_lookups, sent_quantiser
from vqforge.spec.htvq.params import Channel, HtvqParams
from vqforge.spec.params import DesignParams
from vqforge.spec.progress import log, track

WIDTHS = range(4, 9)
LEAST_ERROR = 1e-3  # keeps the PSNR of a picture coded without loss finite


@dataclass(frozen=True)
class Point:
    params: HtvqParams
    rom_bits: int  # the encoder's tables
    psnr: float  # the mean over the test pictures

    @property
    def kib(self) -> float:
        return self.rom_bits / 8192

    @property
    def widths(self) -> str:
        return f"{self.params.pixel_bits}; {', '.join(map(str, self.params.stage_bits))}"


def rom_bits(params: HtvqParams) -> int:
    """Bits in the tables of the `htvq_encoder` core."""
    return sum(lookup.depth * lookup.out_bits for lookup in encoder_lookups(params))


def candidates(start: HtvqParams, widths: Sequence[int] = WIDTHS) -> list[HtvqParams]:
    """`start` with every choice of inner widths that never narrows towards the output.

    Each stage has more to tell apart than the one before, so narrowing wastes the wider table.
    The last width is kept, and so is the rate.
    """
    return [
        replace(start, pixel_bits=pixel, stage_bits=(*inner, start.stage_bits[-1]))
        for pixel, *inner in combinations_with_replacement(sorted(widths), start.stages)
    ]


def explore(
    choices: Sequence[HtvqParams], train: Sequence[Pixels], test: Sequence[Pixels]
) -> list[Point]:
    """Train each choice, and measure it on a clean channel. The smallest comes first."""
    log.info("Training %d designs", len(choices))
    points, design = [], None
    for params in track(choices, "Designs"):
        bare = replace(params, differences=False, channel=Channel(), links=())
        # Neighbours in the list share their first stages, which are then trained only once.
        codebooks = train_codebooks(bare, train, base=design)
        design = Design(DesignParams(htvq=bare), codebooks)
        coder = PlaneCoder(design, sent_quantiser(bare))
        errors = [mse(p, coder.decode(coder.encode(p), p.shape)) for p in test]
        quality = np.mean([psnr_of(max(error, LEAST_ERROR)) for error in errors])
        points.append(Point(params, rom_bits(params), float(quality)))
    return sorted(points, key=lambda point: (point.rom_bits, -point.psnr))


def check_budget(choices: Sequence[HtvqParams], budget_bits: int) -> None:
    """Refuse a budget that no choice fits, before any is trained."""
    if (least := min(map(rom_bits, choices))) > budget_bits:
        raise InputError(
            f"no design fits {budget_bits / 8192:g} KiB: the smallest takes {least / 8192:.2f} KiB"
        )


def frontier(points: Sequence[Point]) -> list[Point]:
    """Of the results of `explore`, those better than every smaller one."""
    kept: list[Point] = []
    for point in points:
        if not kept or point.psnr > kept[-1].psnr:
            kept.append(point)
    return kept


def plot(points: Sequence[Point], best: Point, budget_bits: int | None, kind: str) -> bytes:
    """The chart as a file of `kind`: png, svg or pdf."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, front = figure.subplots(), frontier(points)
    axes.plot([p.kib for p in points], [p.psnr for p in points], ".", color="0.7", label="tried")
    sizes, qualities = [p.kib for p in front], [p.psnr for p in front]
    axes.step(sizes, qualities, ".-", where="post", label="best for its size")
    axes.plot(best.kib, best.psnr, "*", markersize=14, label=f"chosen: {best.widths}")
    if budget_bits is not None:
        axes.axvline(budget_bits / 8192, linestyle=":", color="0.3", label="budget")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Encoder tables (KiB)", ylabel="PSNR (dB)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    file = BytesIO()
    figure.savefig(file, format=kind, dpi=120)
    return file.getvalue()
