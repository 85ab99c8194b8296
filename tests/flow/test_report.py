import base64
import html
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from vqforge.fixedpoint.design import preset_design
from vqforge.flow.folder_writer import write_folder
from vqforge.flow.results import record_cosim, record_synth
from vqforge.flow.samples import sample_picture
from vqforge.spec.errors import InputWarning

NAME = '</title><script>document.title="run"</script> & "caméra" ' + "w" * 90
CORE = {"name": "vq_decoder", "simulator": "cxxrtl", "words": 1234, "mismatches": 7, "cycles": 5}
AREA = {"name": "vq_decoder", "device": "ecp5-85k", "lut4": 321, "ff": 1, "bram": 2, "dsp": 0}
# Loads the report at two widths, and writes what the browser made of it.
PROBE = """<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="360">
</iframe><pre></pre><script>onload = () => document.querySelector("pre").textContent =
JSON.stringify([0, 1].map(n => frames[n].document).map(page => ({
    heading: page.querySelector("h1").textContent,
    scripts: page.scripts.length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    broken: [...page.images].filter(image => !image.naturalWidth).length,
    images: page.images.length,
})))</script>"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """The folder, and its report before and after results are recorded."""
    folder, design = tmp_path_factory.mktemp("report"), preset_design("compact")
    design = replace(design, params=replace(design.params, name=NAME))
    write_folder(folder, design, {}, [{"name": "vq_decoder"}, {"name": "index_filter"}])
    before = (folder / "report.html").read_text()
    record_synth(folder, AREA | {"fmax_mhz": 99.5})
    picture = sample_picture("coffee")[:40, :50]
    record_cosim(folder, [CORE], picture, picture ^ 1)
    return folder, before, (folder / "report.html").read_text()


def section(page, name):
    return re.search(f'<section id="{name}">(.*?)</section>', page, re.DOTALL)[1]


def test_what_has_not_run_says_so(pages):
    _, before, after = pages
    assert all("Not run" in section(before, name) for name in ("cosim", "synth", "pictures"))
    assert "Not run" not in section(after, "cosim") + section(after, "pictures")
    assert "Not run: index_filter" in section(after, "synth")


def test_results_are_shown_as_recorded(pages):
    _, _, after = pages
    assert "1 of 1 cores differ" in after
    assert "1,234" in section(after, "cosim")
    assert "99.5" in section(after, "synth")
    shown = re.search('base64,([^"]*)" alt="RTL"', after)[1]
    picture = Image.open(io.BytesIO(base64.b64decode(shown)))
    assert np.array_equal(picture, sample_picture("coffee")[:40, :50] ^ 1)
    assert "48.13 dB" in section(after, "pictures")  # every pixel off by one


@pytest.mark.parametrize("text", ['{"cores": [{}]}', '{"cores": 1}', "[]", "{"])
def test_damaged_results_count_as_not_run(pages, tmp_path, text):
    for name in ("manifest.json", "design.json"):
        shutil.copy(pages[0] / name, tmp_path)
    (tmp_path / "results").mkdir()
    (tmp_path / "results/cosim.json").write_text(text)
    with pytest.warns(InputWarning, match="cosim.json is damaged"):
        record_synth(tmp_path, AREA | {"fmax_mhz": 99.5})
    page = (tmp_path / "report.html").read_text()
    assert "Not run" in section(page, "cosim") and "99.5" in section(page, "synth")


def test_the_page_needs_no_other_file(pages):
    assert set(re.findall(r'(?:src|href)="(#|data:|[^"]*)', pages[2])) == {"#", "data:"}


def test_a_browser_shows_it_wide_and_narrow_with_the_name_as_text(pages, tool, tmp_path):
    probe = pages[0] / "probe.html"
    probe.write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [tool("chromium"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path}", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom)[1]))
    images = pages[2].count("<img")
    assert (
        seen == [{"heading": NAME, "scripts": 0, "overflow": 0, "broken": 0, "images": images}] * 2
    )
