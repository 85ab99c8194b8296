"""Sweep the HTVQ bit widths on your pictures, and write the best design within a ROM budget."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from vqforge.flow.commands.options import number
from vqforge.flow.commands.outcome import Outcome
from vqforge.spec.errors import check_choice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pictures", nargs="+", metavar="PICTURE", help="to train on")
    parser.add_argument("-o", "--output", required=True, metavar="TOML", help="the design file")
    parser.add_argument(
        "--budget", type=number, metavar="KIB", help="the most KiB of encoder tables (default: any)"
    )
    parser.add_argument(
        "--test", nargs="+", metavar="PICTURE", help="to measure on (default: those trained on)"
    )
    parser.add_argument(
        "--design",
        default="default",
        help="the preset or design file that gives all other settings",
    )
    parser.add_argument(
        "--widths",
        nargs="+",
        type=int,
        choices=range(1, 9),
        metavar="BITS",
        help="the widths to try (default: 4 5 6 7 8)",
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="a .png, .svg or .pdf (default: a .svg beside the design file)",
    )


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.fixedpoint.design import PRESETS, preset_design
    from vqforge.flow.design_file import design_file_text, read_design_file
    from vqforge.flow.files import PIPE, check_outputs, write_bytes
    from vqforge.flow.pictures import read_picture
    from vqforge.sim.experiments import explore
    from vqforge.spec.table import text_table

    beside = "explore.svg" if args.output == PIPE else f"{args.output.removesuffix('.toml')}.svg"
    chart = Path(args.plot or beside)
    kind = chart.suffix.lower()[1:]
    check_choice("the plot's extension", kind, ("png", "svg", "pdf"))
    check_outputs((*args.pictures, *(args.test or ()), args.design), args.output, chart)

    preset = args.design.lower()
    start = preset_design(preset).params if preset in PRESETS else read_design_file(args.design)
    choices = explore.candidates(start.htvq, sorted(set(args.widths or explore.WIDTHS)))
    budget = None if args.budget is None else int(args.budget * 8192)
    if budget is not None:
        explore.check_budget(choices, budget)
    train = [read_picture(path, grey=True) for path in args.pictures]
    test = [read_picture(path, grey=True) for path in args.test or ()] or train

    points = explore.explore(choices, train, test)
    front = explore.frontier(points)
    best = [point for point in front if budget is None or point.rom_bits <= budget][-1]
    write_bytes(chart, explore.plot(points, best, budget, kind))
    chosen = replace(start, name="explored", htvq=best.params)
    write_bytes(args.output, design_file_text(chosen).encode())

    def summary(point: explore.Point) -> dict[str, Any]:
        bits = {"pixel_bits": point.params.pixel_bits, "stage_bits": point.params.stage_bits}
        return bits | {"rom_bits": point.rom_bits, "psnr": point.psnr}

    rows = [(p.widths, f"{p.kib:.1f}", f"{p.psnr:.2f}", "chosen" * (p is best)) for p in front]
    text = text_table(("pixel; stage bits", "KiB", "PSNR", ""), rows)
    return Outcome(
        f"{text}\nWrote {args.output} and {chart}. Build it with --train and the same pictures.",
        {"points": list(map(summary, points)), "best": summary(best), "plot": str(chart)},
    )
