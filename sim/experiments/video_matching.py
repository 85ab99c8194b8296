"""Table 5 of the HTVQ paper: frame-difference video, matched to the channel or not."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from vqforge.codec.channel import flip_bits
from vqforge.codec.htvq.training import train_codebooks
from vqforge.fixedpoint.design import Design
from vqforge.fixedpoint.htvq.difference import offset_difference
from vqforge.sim.experiments.data import (
    USC,
    missing,
    read_grey,
)
from vqforge.sim.experiments.htvq_paper import BER_ROWS, BERS, CODERS
from vqforge.sim.experiments.section import Cell, Section
from vqforge.sim.experiments.video_clips import Clip, decode
from vqforge.spec.htvq.params import Channel, HtvqParams
from vqforge.spec.params import DesignParams
from vqforge.spec.video.layout import VIDEO_HEADER_BYTES

TITLE = "HTVQ paper, Table 5: Salesman, 0.6 bpp, mean PSNR"
MOVING, TEST = "video/missamerica.y4m", "video/salesman.y4m"
DIFFERENCES = 10
SEEDS = range(3)
PAPER = (
    (31.09, 31.09, 29.48, 29.48),
    (25.92, 29.42, 25.15, 28.79),
    (21.72, 28.32, 21.49, 27.72),
    (19.49, 27.06, 19.36, 26.58),
    (16.09, 24.18, 16.08, 23.98),
)
NOTE = (
    "Salesman and Miss America are stand-ins: QCIF copies, already compressed or denoised, where\n"
    "the paper had raw 360x288. So only the ordering is checked. Nothing is concealed."
)


def video_table(data: Path | None = None, out: Path | None = None) -> list[Section]:
    """Intra codebooks learn from five pictures, and the others from ten frame differences."""
    if (needs := missing(data, (*USC, MOVING, TEST))) or data is None:
        return [Section(TITLE, needs=needs)]
    pictures = [read_grey(data / name) for name in USC]
    pairs = list(pairwise(Clip.read(data / MOVING).frames))
    spread = pairs[:: max(len(pairs) // DIFFERENCES, 1)][:DIFFERENCES]
    differences = [offset_difference(frame, previous) for previous, frame in spread]
    clip = Clip.read(data / TEST)

    def train(params: HtvqParams, base: Design | None) -> tuple[Design, dict[str, bytes]]:
        codebooks = train_codebooks(params, pictures, base=base, differences=differences)
        design = Design(DesignParams(htvq=params), codebooks)
        return design, {codec: clip.encode(codec=codec, design=design) for codec in ("vq", "htvq")}

    def mean(design: Design, sent: bytes, ber: float) -> float:
        # The paper has no header, and ours is not certain to survive 10 % errors.
        head, body = sent[:VIDEO_HEADER_BYTES], sent[VIDEO_HEADER_BYTES:]
        arrivals = (head + flip_bits(body, ber, seed) for seed in (SEEDS if ber else SEEDS[:1]))
        return fmean(fmean(clip.psnrs(decode(a, design=design, conceal="none"))) for a in arrivals)

    plain = train(HtvqParams(), None)
    rows = []
    for ber in BERS:
        params = replace(plain[0].params.htvq, channel=Channel(ber=(ber,)))
        pair = plain, train(params, plain[0]) if ber else plain
        rows.append(
            [mean(d, sent[codec], float(ber)) for codec in ("vq", "htvq") for d, sent in pair]
        )
    cells = [
        Cell(name, *cell)
        for name, ours, papers in zip(BER_ROWS, rows, PAPER, strict=True)
        for cell in zip(CODERS, ours, papers, strict=True)
    ]
    ordered = all(covq > vq and matched > htvq for vq, covq, htvq, matched in rows[1:])
    return [Section(TITLE, cells, "BER", NOTE, {"Matched beats unmatched above BER 0": ordered})]
