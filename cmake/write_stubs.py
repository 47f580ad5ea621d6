"""Writes bogeo/_core.pyi from the compiled module, for mypy. `make lint` runs this."""

import re
import textwrap
from pathlib import Path
from types import ModuleType

from nanobind.stubgen import StubGen

from bogeo import _core

HEADER = """# Written by cmake/write_stubs.py.
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import numpy
from numpy.typing import NDArray
"""


def declarations(module: ModuleType) -> str:
    generator = StubGen(module, include_docstrings=False)
    generator.put(module)
    text = re.sub(r"^(from|import) .*\n( .*\n)*(\)\n)?", "", generator.get(), flags=re.M)
    text = re.sub(r"Annotated\[(\w+(?:\[[\w.]+\])?), dict\((?:[^()]|\([^()]*\))*\)\]", r"\1", text)
    generics = {"list": "Any", "tuple": "Any, ...", "dict": "str, Any", "NDArray": "Any"}
    for bare, arguments in generics.items():
        text = re.sub(rf"\b{bare}\b(?!\[)", f"{bare}[{arguments}]", text)
    return re.sub(r"(version: str) = .*|bogeo\._core\.", r"\1", text)


def main() -> None:
    text = HEADER + declarations(_core)
    # One file cannot hold submodules, but a class of static methods is used in the same way.
    for name, member in vars(_core).items():
        if isinstance(member, ModuleType):
            body = re.sub(r"^def ", "@staticmethod\ndef ", declarations(member), flags=re.M)
            text += f"\nclass {name}:\n" + textwrap.indent(body, "    ")
    path = Path(__file__).parents[1] / "host/python/bogeo/_core.pyi"
    path.write_text(text)


if __name__ == "__main__":
    main()
