"""Reading and writing files so that a failure loses nothing."""

import codecs
import os
import re
import sys
import tomllib
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO, Literal

from vqforge.spec.errors import InputError

PathLike = str | os.PathLike[str]
PIPE = "-"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def standard_stream(name: Literal["stdin", "stdout"]) -> BinaryIO:
    if (stream := getattr(sys, name)) is None:
        raise InputError(f"`-` stands for {name}, which is closed")
    return stream.buffer


def scratch_name(path: Path) -> Path:
    """An unused name beside `path`, from which a rename cannot cross file systems."""
    return path.with_name(f".vqforge-{uuid.uuid4().hex[:12]}.part")


@contextmanager
def open_output(path: PathLike) -> Iterator[BinaryIO]:
    """Write under a temporary name, and rename on success. `-` is standard output."""
    if os.fspath(path) == PIPE:
        yield (pipe := standard_stream("stdout"))
        pipe.flush()
        return
    _check_target(path)
    target = Path(path)
    if target.exists() and not target.is_file():  # a device or a named pipe must not be replaced
        with target.open("wb") as file:
            yield file
        return
    target = target.resolve()
    scratch = scratch_name(target)
    try:
        with scratch.open("xb") as file:
            yield file
        scratch.replace(target)
    except OSError as error:
        if error.filename == str(scratch):
            error.filename = os.fspath(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes) -> None:
    """Replace `path` with `data`, whole or not at all. `-` is standard output."""
    with open_output(path) as file:
        file.write(data)


def read_bytes(path: PathLike) -> bytes:
    """The content of `path`. `-` is standard input."""
    return standard_stream("stdin").read() if os.fspath(path) == PIPE else Path(path).read_bytes()


def read_text(path: PathLike) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any line ends."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:  # unmarked UTF-16 that opens with ASCII
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text: save the file as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: PathLike) -> dict[str, Any]:
    """The table of a TOML file, however it was saved. Its floats stay exact, as `Decimal`."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty")
    # Text pasted from a page may have no-break spaces. Those after a quote may be a value's own.
    text = re.sub("(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def check_outputs(inputs: Iterable[PathLike | None], *outputs: PathLike | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file.

    `None` is an option that was not given. Only the first output may be the pipe.
    """
    # A shell may have redirected standard input from the very file.
    sources = [Path("/dev/stdin" if os.fspath(path) == PIPE else path) for path in inputs if path]
    written: list[Path] = []
    for number, output in enumerate(outputs):
        if output is None or (number == 0 and os.fspath(output) == PIPE):
            continue
        _check_target(output)
        if any(_same_file(source, Path(output)) for source in sources):
            raise InputError(f"{output} is the input: name another output")
        if os.fspath(output) == PIPE or any(_same_file(other, Path(output)) for other in written):
            raise InputError(f"{output}: each output needs a file of its own")
        written.append(Path(output))


def _check_target(path: PathLike) -> None:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder: name a file to write")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")


def _same_file(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.is_file() and a.samefile(b)
    return a.resolve() == b.resolve()


@contextmanager
def traced_to(path: PathLike | None) -> Iterator[dict[str, Any] | None]:
    """A trace to fill, which is then saved as a NumPy `.npz` file. No path gives no trace."""
    if path is None:
        yield None
        return
    import numpy as np

    trace: dict[str, Any] = {}
    yield trace
    with open_output(path) as file:
        np.savez_compressed(file, **trace)
