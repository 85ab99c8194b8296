"""Compare a design folder's Verilog and .mem files with the fixed-point model."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from vqforge.fixedpoint.design import Design
from vqforge.fixedpoint.rom import Rom
from vqforge.sim.catalogue import cores_of
from vqforge.sim.compiled import CompiledCore, read_mem
from vqforge.sim.core import Core, Vectors
from vqforge.sim.driver import StreamDriver
from vqforge.sim.export import centre_crop
from vqforge.sim.harness import FULL_RATE, Mismatch, Run, random_pauses, word_at
from vqforge.sim.ports import payload_ports, table_words
from vqforge.sim.tools import compiler
from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.htvq.lookups import sent_quantiser
from vqforge.spec.progress import log
from vqforge.spec.table import text_table

SLOW_CROP = 32  # pixels a side, for Amaranth's simulator
LEAD_IN = 500  # cycles that a VCD shows before the mismatch


@dataclass(frozen=True)
class Result:
    """One core's runs, by name. `words` and `cycles` are those of the first, at full rate."""

    name: str
    simulator: str
    runs: Mapping[str, Run]
    vcd: Path | None = None
    picture: Pixels | None = field(default=None, repr=False)  # what vq_decoder put out

    @property
    def words(self) -> int:
        return next(iter(self.runs.values())).words

    @property
    def cycles(self) -> int:
        return next(iter(self.runs.values())).cycles

    @property
    def mismatches(self) -> int:
        """Of the worst run."""
        return max(run.mismatches for run in self.runs.values())

    @property
    def passed(self) -> bool:
        return self.mismatches == 0

    def summary(self) -> dict[str, Any]:
        """This core's entry in `cosim --json`."""
        counts = ("words", "mismatches", "cycles")
        entry = {key: getattr(self, key) for key in ("name", "simulator", *counts)}
        entry["runs"] = {
            name: {key: getattr(run, key) for key in counts} for name, run in self.runs.items()
        }
        for name, run in self.runs.items():
            if run.first:
                entry["first_mismatch"] = {"run": name, **asdict(run.first), "vcd": str(self.vcd)}
                break
        return entry


def cosim(
    folder: Path | str, design: Design, picture: Pixels, cores: Iterable[Core] | None = None
) -> list[Result]:
    """Send a grey picture through each core of the design folder, at full rate and with stalls.

    A mismatch leaves a waveform in the folder's results/. Without a C++ compiler, Amaranth
    simulates its own description of each core, with the folder's .mem files, on a crop.
    """
    params = design.params.htvq
    if compiler() is None:
        log.warning("no C++ compiler: using Amaranth's simulator on a crop, not the Verilog")
        picture = centre_crop(picture, SLOW_CROP)
    if picture.shape[1] > params.max_width:
        log.warning("the HTVQ cores get the left %d columns: that is max_width", params.max_width)

    results = []
    for core in cores_of(design) if cores is None else cores:
        dut = core.interface(design)
        extra = core.extra(dut, design, picture) if core.extra else {}
        # Amaranth's simulator would spend minutes on the corner cases.
        vectors = (core.stimulus if compiler() else core.vectors)(dut, design, picture)
        result = run_core(folder, core, design, vectors, extra)
        if core.name == "vq_decoder":
            data = next(iter(result.runs.values())).data
            result = replace(result, picture=_decoded(data, design, picture))
        results.append(result)
    return results


def run_core(
    folder: Path | str,
    core: Core,
    design: Design,
    vectors: Vectors,
    extra: Mapping[str, Vectors] | None = None,
) -> Result:
    """Run `vectors` at full rate, then again with stalls, then each of `extra`."""
    folder = Path(folder)
    vcd = folder / "results" / f"{core.name}.vcd"
    if vcd.exists():
        vcd.unlink()
    plan = {"full_rate": (vectors, FULL_RATE), "stalls": (vectors, random_pauses())}
    plan |= {name: (more, FULL_RATE) for name, more in (extra or {}).items()}
    bench = (CompiledBench if compiler() else AmaranthBench)(folder, core, design)
    runs = {name: bench.run(*job) for name, job in plan.items()}
    for name, run in runs.items():
        if run.first:
            vcd.parent.mkdir(exist_ok=True)
            bench.write_vcd(*plan[name], run.first.cycle, vcd)
            return Result(core.name, bench.simulator, runs, vcd)
    return Result(core.name, bench.simulator, runs)


class CompiledBench:
    """The folder's Verilog under CXXRTL, after the Yosys commands in `edit`."""

    simulator = "cxxrtl"

    def __init__(self, folder: Path, core: Core, design: Design, edit: str = "") -> None:
        self._folder, self._name, self.dut = folder, core.name, core.interface(design)
        verilog = (folder / "rtl" / f"{core.name}.v").read_text("utf-8", "replace")
        self.machine = CompiledCore(verilog, core.name, edit)
        self._loaded: Mapping[str, str] | None = None

    def run(self, vectors: Vectors, pauses: Array, **options: Any) -> Run:
        machine = self.machine
        machine.reset()
        if vectors.roms != self._loaded:
            self._load(vectors.roms)
        if pauses.any():  # first fill the core against a stalled output, so that reset is tested
            start = {name: vectors.control(name)[:999] for name in vectors.controls}
            first = Vectors(vectors.inputs[:999], vectors.outputs[:0], start)
            machine.run(self.dut, first, np.array([2], np.uint8), patience=200)
            machine.reset()
        return machine.run(self.dut, vectors, pauses, **options)

    def write_vcd(self, vectors: Vectors, pauses: Array, cycle: int, path: Path) -> None:
        with self.machine.waveform(path, self._name) as watch:
            window = {"watch_from": max(0, cycle - LEAD_IN), "last_cycle": cycle + 20}
            self.run(vectors, pauses, watch=watch, **window)

    def _load(self, stand_ins: Mapping[str, str]) -> None:
        def read(path: str, width: int, depth: int) -> Array:
            file = self._folder / path
            return read_mem(file.with_stem(stand_ins.get(file.stem, file.stem)), width, depth)

        self.machine.load_roms(read)
        if hasattr(self.dut, "table"):
            tables = [read(f"rom/{it.name}.mem", it.width, it.depth) for it in self.dut.tables]
            self.machine.load_table(self.dut, table_words(self.dut, tables))
        self._loaded = stand_ins


class AmaranthBench:
    """The core's Amaranth description, holding the folder's .mem files."""

    simulator = "amaranth"

    def __init__(self, folder: Path, core: Core, design: Design) -> None:
        self._folder, self._core, self._design = folder, core, design
        self._loaded: Mapping[str, str] | None = None

    def run(self, vectors: Vectors, pauses: Array, vcd: Path | None = None) -> Run:
        if vectors.roms != self._loaded:
            self._load(vectors.roms)
        steps = [(bool(it & 1), bool(it & 2)) for it in pauses[:2000]] if pauses.any() else []
        words = len(vectors.outputs)
        trace = self._driver.run(vectors.inputs, steps, words, vectors.controls, self._table, vcd)

        ports, got = payload_ports(self._dut, "o"), np.array(trace.words, object)
        pairs = enumerate(zip_longest(trace.words, vectors.outputs.tolist()))
        wrong = [n for n, (actual, expected) in pairs if actual != expected]
        cycles = max([*trace.cycles, *trace.accepted], default=-1) + 1
        first = None
        if wrong:
            expected, actual = (
                word_at([(port, port.values(it)) for port in ports], wrong[0])
                for it in (vectors.outputs, got)
            )
            first = Mismatch(wrong[0], [*trace.cycles, cycles][wrong[0]], expected, actual)
        data = ports[0].values(np.array([*trace.words, *[0] * words][:words], object))
        return Run(words, len(wrong), cycles, first, data)

    def write_vcd(self, vectors: Vectors, pauses: Array, cycle: int, path: Path) -> None:
        self.run(vectors, pauses, path)

    def _load(self, stand_ins: Mapping[str, str]) -> None:
        design = replace(self._design)
        vars(design)["roms"] = _FolderRoms(self._folder, self._design.roms, stand_ins)
        self._dut, self._table = self._core.build(design), np.empty(0)
        if hasattr(self._dut, "table"):
            self._table = table_words(self._dut, [rom.words for rom in self._dut.tables])
        self._driver, self._loaded = StreamDriver(self._dut), stand_ins


class _FolderRoms(dict[str, Rom]):
    """A design's ROMs with the words of the folder's files, read when a core asks for one."""

    def __init__(self, folder: Path, roms: Mapping[str, Rom], stand_ins: Mapping[str, str]) -> None:
        super().__init__(roms)
        self._folder, self._stand_ins = folder, stand_ins

    def __getitem__(self, name: str) -> Rom:
        rom = super().__getitem__(name)
        path = self._folder / "rom" / f"{self._stand_ins.get(name, name)}.mem"
        sign = 1 << rom.width - 1 if rom.signed else 0
        words = read_mem(path, rom.width, rom.depth).tolist()
        return replace(rom, words=tuple((word ^ sign) - sign for word in words))


def table(results: Iterable[Result]) -> str:
    """The results as `cosim` prints them, with a line for each core's first mismatch."""
    entries = [result.summary() for result in results]
    columns = ("name", "simulator", "words", "mismatches", "cycles")
    lines = [text_table(("core", *columns[1:]), ([it[key] for key in columns] for it in entries))]
    for entry in entries:
        if first := entry.get("first_mismatch"):
            lines.append(
                f"{entry['name']}: word {first['word']} differs in cycle {first['cycle']} of the "
                f"{first['run']} run: expected {_ports(first['expected'])}, "
                f"got {_ports(first['actual'])}; waveform in {first['vcd']}"
            )
    if any(entry["simulator"] == AmaranthBench.simulator for entry in entries):
        lines.append("No C++ compiler: Amaranth's simulator ran a crop, and not the Verilog.")
    return "\n".join(lines)


def _ports(values: Mapping[str, int] | None) -> str:
    if values is None:
        return "no word"
    return " ".join(f"{name.removeprefix('m_axis_')}={value:#x}" for name, value in values.items())


def _decoded(data: Array, design: Design, picture: Pixels) -> Pixels:
    params = design.params.htvq
    quantiser, shape = sent_quantiser(params), picture[:, : params.max_width].shape
    rows, columns = np.multiply(quantiser.map_shape(shape), quantiser.block_shape)
    return data[: rows * columns].astype(np.uint8).reshape(rows, columns)[: shape[0], : shape[1]]
