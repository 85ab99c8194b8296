"""The figures printed in "Channel-Matched Hierarchical Table-Lookup Vector Quantization for
Transmission of Video Over Wireless Channels", in dB."""

from collections.abc import Sequence
from fractions import Fraction

from vqforge.sim.experiments.section import Cell

CODERS = ("VQ", "COVQ", "HTVQ", "CM-HTVQ")
BERS = tuple(Fraction(percent, 100) for percent in (0, 1, 3, 5, 10))
BER_ROWS = tuple(f"{float(ber):.2f}" for ber in BERS)

# A row for each of BERS (Table 6: for nodes A, B and C), and a column for each of CODERS.
TABLES = {
    1: (
        (2.33, 2.33, 1.18, 1.18),
        (1.91, 2.02, 0.93, 1.04),
        (1.25, 1.67, 0.49, 0.88),
        (0.74, 1.43, 0.15, 0.77),
        (-0.12, 1.00, -0.45, 0.55),
    ),
    2: (
        (4.85, 4.85, 4.05, 4.05),
        (3.82, 4.21, 3.22, 3.57),
        (2.42, 3.59, 2.02, 3.08),
        (1.45, 3.14, 1.19, 2.72),
        (0.00, 2.26, -0.14, 1.98),
    ),
    3: (
        (30.49, 30.49, 29.69, 29.69),
        (24.05, 28.24, 23.79, 27.79),
        (20.02, 26.40, 19.94, 26.35),
        (17.99, 25.22, 18.01, 25.13),
        (15.27, 23.02, 15.26, 22.99),
    ),
    4: (
        (32.47, 32.47, 31.79, 31.79),
        (24.13, 29.48, 23.97, 29.20),
        (19.90, 27.46, 19.88, 27.32),
        (17.89, 26.09, 17.83, 26.00),
        (15.12, 23.40, 15.06, 23.35),
    ),
    6: (
        (35.80, 35.80, 35.18, 35.18),
        (21.11, 28.18, 21.01, 27.95),
        (15.04, 24.23, 15.04, 24.14),
    ),
}


def beside_paper(
    table: int, rows: Sequence[str], ours: Sequence[Sequence[float]], tolerance: float
) -> list[Cell]:
    """Our table against the paper's. A cell may be `tolerance` dB under."""
    return [
        Cell(row, coder, float(our), paper, round(paper - tolerance, 2))
        for row, our_row, paper_row in zip(rows, ours, TABLES[table], strict=True)
        for coder, our, paper in zip(CODERS, our_row, paper_row, strict=True)
    ]
