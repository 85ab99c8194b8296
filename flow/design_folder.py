"""Design folders: what `build` hands over, and what the other commands read back."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from vqforge.fixedpoint.design import (
    PRESETS,
    Design,
    default_design,
    design_from_json,
    design_to_json,
    preset_design,
)
from vqforge.flow.files import PathLike, scratch_name, write_bytes
from vqforge.flow.pictures import read_picture, write_picture
from vqforge.flow.rom_formats import ROM_FORMATS
from vqforge.spec.arrays import Pixels
from vqforge.spec.errors import InputError, check_version
from vqforge.spec.mapping import to_plain
from vqforge.spec.progress import log, track

FOLDER_VERSION = 1
MANIFEST = "manifest.json"
STORED_DESIGN = "design.json"
REPORT = "report.html"
RESULTS = {"cosim": "results/cosim.json", "synth": "results/synth.json"}
COSIM_PICTURES = ("results/cosim_in.png", "results/cosim_out.png")
REPORT_SIDE = 512  # pixels of a co-simulated picture that the report keeps, from the top left


def load_design(folder: PathLike | None) -> Design:
    """The design in a design folder. `None` is the default design, and a preset's name works."""
    if folder is None:
        return default_design()
    if names_preset(folder):
        return preset_design(str(folder).lower())
    manifest = read_manifest(folder)
    path = Path(folder) / STORED_DESIGN
    try:
        design = design_from_json(path.read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if design.fingerprint != manifest["fingerprint"]:
        raise InputError(f"{path} is not the design that the folder's ROMs were built from")
    return design


def names_preset(name: PathLike) -> bool:
    """A design folder that has a preset's name comes before the preset."""
    return str(name).lower() in PRESETS and not (Path(name) / MANIFEST).exists()


def design_inputs(folder: PathLike | None) -> list[Path]:
    """The files that `load_design` reads."""
    return [Path(folder) / name for name in (MANIFEST, STORED_DESIGN)] if folder else []


def read_manifest(folder: PathLike) -> dict[str, Any]:
    """The manifest of a design folder that this release can read."""
    path = Path(folder) / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} is no design folder (no {MANIFEST}): `vqforge build` makes one")
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("generator") != "vqforge":
        raise InputError(f"{folder} is no design folder: vqforge did not write its {MANIFEST}")
    check_version(str(folder), manifest.get("format_version"), FOLDER_VERSION)
    for key, kind in {"fingerprint": str, "roms": list, "cores": list, "files": list}.items():
        if not isinstance(manifest.get(key), kind):
            raise InputError(f"{path} is damaged: it has no {key}")
    return manifest


def check_destination(folder: PathLike) -> None:
    """Refuse to build anywhere but in a new folder, an empty one, or one that `build` made."""
    path = Path(folder)
    if path.exists() and not path.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    if path.exists() and any(path.iterdir()):
        try:
            read_manifest(path)
        except InputError as error:
            cause = error if (path / MANIFEST).exists() else "it holds files that are not ours"
            raise InputError(f"will not overwrite {folder}: {cause}") from None


def write_folder(
    folder: PathLike, design: Design, core_files: dict[str, str], cores: list[dict[str, str]]
) -> None:
    """Write a design folder. Files that the user added to an earlier build stay."""
    check_destination(folder)
    files = {STORED_DESIGN: design_to_json(design)}
    roms = []
    for rom in track(design.roms.values(), "writing ROMs"):
        paths = {extension: f"rom/{rom.name}.{extension}" for extension in ROM_FORMATS}
        files |= {paths[extension]: write(rom) for extension, write in ROM_FORMATS.items()}
        roms.append(
            {
                "name": rom.name,
                "width": rom.width,
                "depth": rom.depth,
                "signed": rom.signed,
                "about": rom.about,
                "sha256": hashlib.sha256(files[paths["mem"]].encode()).hexdigest(),
                "files": paths,
            }
        )
    files |= core_files
    manifest = {
        "generator": "vqforge",
        "format_version": FOLDER_VERSION,
        "parameters": to_plain(design.params),
        "fingerprint": design.fingerprint,
        "roms": roms,
        "cores": cores,
        "files": sorted(files),
    }
    files[MANIFEST] = json.dumps(manifest, indent=2) + "\n"
    _install(Path(folder).resolve(), files)


def read_results(folder: PathLike, command: str) -> dict[str, Any] | None:
    """What `cosim` or `synth` last recorded in the folder, if it has run."""
    path = Path(folder) / RESULTS[command]
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return None


def record(
    folder: PathLike,
    command: str,
    data: dict[str, Any],
    pictures: tuple[Pixels, Pixels] | None = None,
) -> None:
    """Keep the results of `cosim` or `synth` in the folder, and bring its report up to date.

    `pictures` is what went into the co-simulation, and what `vq_decoder` put out.
    """
    path = Path(folder) / RESULTS[command]
    path.parent.mkdir(exist_ok=True)
    write_bytes(path, (json.dumps(data, indent=2) + "\n").encode())
    if pictures:
        rows, columns = (min(side, REPORT_SIDE) for side in pictures[1].shape)
        for name, picture in zip(COSIM_PICTURES, pictures, strict=True):
            write_picture(Path(folder) / name, picture[:rows, :columns])
    write_report(folder)


def forget_cosim(folder: PathLike) -> None:
    """Drop the last co-simulation's results, which no longer describe the folder."""
    if (Path(folder) / RESULTS["cosim"]).exists():
        for name in (RESULTS["cosim"], *COSIM_PICTURES):
            (Path(folder) / name).unlink(missing_ok=True)
        write_report(folder)


def altered_roms(folder: PathLike) -> list[str]:
    """The `.mem` files that are missing or not as built, line ends apart."""
    altered = []
    for rom in read_manifest(folder)["roms"]:
        path = Path(folder) / rom["files"]["mem"]
        text = path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""
        if hashlib.sha256(text).hexdigest() != rom["sha256"]:
            altered.append(rom["files"]["mem"])
    return altered


def write_report(folder: PathLike) -> None:
    """Write report.html from what the folder holds."""
    from vqforge.flow.report import render  # loads every codec, which reading a design need not

    log.info("writing %s", REPORT)
    source, output = (Path(folder) / name for name in COSIM_PICTURES)
    pictures = (read_picture(source), read_picture(output)) if output.exists() else None
    results = {command: read_results(folder, command) for command in RESULTS}
    page = render(load_design(folder), read_manifest(folder), results, pictures)
    write_bytes(Path(folder) / REPORT, page.encode())


def _install(folder: Path, files: dict[str, str]) -> None:
    """Write everything aside first, so that a full disk leaves the old folder whole."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    replacing = folder.exists()
    staging = scratch_name(folder / MANIFEST if replacing else folder)
    try:
        for name, text in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(text.encode())
        if not replacing:
            staging.rename(folder)
            return
        old = read_manifest(folder)["files"] if (folder / MANIFEST).exists() else []
        for name in {*old, *RESULTS.values(), *COSIM_PICTURES, REPORT} - set(files):
            if (folder / name).resolve().is_relative_to(folder):
                (folder / name).unlink(missing_ok=True)
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(folder / name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
