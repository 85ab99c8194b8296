"""What the figures of "Robust Image and Video Coding with Pyramid Vector Quantisation" share."""

from collections.abc import Sequence
from pathlib import Path

from vqforge.sim.experiments.section import Cell, Section

Curves = dict[str, list[float]]  # PSNR in dB

BERS = (0.00001, 0.0001, 0.001, 0.003, 0.01)
SEEDS = range(20)
MOST_ROWS = 10


def curve_section(
    number: int,
    subject: str,
    axis: str,
    points: Sequence[float],
    curves: Curves,
    out: Path | None,
    checks: dict[str, bool],
    note: str,
) -> Section:
    """A figure's values as a table, thinned if long, and its drawing in the folder `out`."""
    title = f"PVQ paper, Figure {number}: {subject}, PSNR"
    cells = [
        Cell(f"{points[n]:g}", name, curve[n])
        for n in range(0, len(points), -(-len(points) // MOST_ROWS))
        for name, curve in curves.items()
    ]
    figures = [out / f"pvq-figure-{number}.png"] if out else []
    for path in figures:
        _draw(path, title, axis, points, curves)
    return Section(title, cells, axis, note, checks, figures)


def _draw(path: Path, title: str, axis: str, points: Sequence[float], curves: Curves) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 5), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        axes.plot(
            points, curve, "o-" if name.startswith("pvq") else "s--", label=name, markersize=3
        )
    axes.set(title=title, xlabel=axis, ylabel="dB", xscale="log" if axis == "BER" else "linear")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=min(len(curves), 4))
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100, metadata={"Software": None})
