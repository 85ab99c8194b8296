"""What a release offered stays. interface.json may gain entries, and never loses or changes one.

`python tests/conformance/test_interface.py` prints today's interface.
"""

import argparse
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from vqforge.fixedpoint.design import PRESETS, preset_design
from vqforge.flow.cli import make_parser
from vqforge.sim.catalogue import cores_of
from vqforge.sim.ports import all_ports

HERE = Path(__file__).parent


def arguments(thing):
    """In order: "name" if required and "name=" if not, after "*" if by keyword alone."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind is p.VAR_KEYWORD)
        for p in inspect.signature(thing).parameters.values()
    ]


def functions():
    table = (HERE.parents[1] / "docs/python-api.md").read_text().partition("|---|---|\n")[2]
    found = {}
    for row in re.findall(r"^\|(.*)\|(.*)\|$", table, re.MULTILINE):
        modules, names = (re.findall("`(.*?)`", cell) for cell in row)
        for module, name in ((module, name) for module in modules for name in names):
            thing = getattr(importlib.import_module(f"vqforge.{module}"), name)
            found[f"{module}.{name}"] = arguments(thing)
    return found


def flags():
    [commands] = (a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [flag for action in command._actions for flag in action.option_strings]
        for name, command in commands.choices.items()
    }


def ports():
    return {
        f"{design.params.name} {core.name}": [
            f"{port.name}:{port.width}" for port in all_ports(core.interface(design))
        ]
        for design in map(preset_design, PRESETS)
        for core in cores_of(design)
    }


PARTS = {"functions": functions, "flags": flags, "ports": ports}


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_lost(part):
    today = PARTS[part]()
    for name, released in json.loads((HERE / "interface.json").read_text())[part].items():
        assert set(released) <= set(today[name]), name
        if part == "functions":
            in_order = [argument for argument in released if argument[0] != "*"]
            assert today[name][: len(in_order)] == in_order, name
            assert all(new.endswith("=") for new in set(today[name]) - set(released)), name


if __name__ == "__main__":
    for n, (part, find) in enumerate(PARTS.items()):
        rows = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in find().items())
        print(f'{"," if n else "{"}"{part}": {{\n{rows}\n}}', end="")
    print("}")
