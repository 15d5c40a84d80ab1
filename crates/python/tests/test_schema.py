"""`srfix schema`, under a validator of JSON Schema."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

ROOT = Path(__file__).parents[3]
PRINTED = subprocess.run([sys.executable, "-m", "srfix", "schema"], capture_output=True, check=True)
VALIDATOR = Draft7Validator(json.loads(PRINTED.stdout))
DESIGN = """
name = "d"
outputs = ["y"]
inputs = { x = "Q8.8" }
lfsr = { form = "galois" }
signals.y = { expr = "x", format = "Q4.4", round = "AP_RND", overflow = "sat" }
"""


def designs():
    for folder in ("crates", "testvectors", "xtask"):
        yield from ((path, path.read_text()) for path in (ROOT / folder).rglob("*.toml"))
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        yield from (
            (page, text) for text in re.findall("```toml\n(.*?)```", page.read_text(), re.S)
        )


def test_every_design_in_the_repository_is_valid():
    Draft7Validator.check_schema(VALIDATOR.schema)
    documents = [(place, tomllib.loads(text)) for place, text in designs()]
    found = [(place, document) for place, document in documents if "name" in document]
    assert len(found) > 100
    for place, document in found:
        assert [error.message for error in VALIDATOR.iter_errors(document)] == [], place


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("outputs", "output"),
        ("round", "rounding"),
        ("AP_RND", "half-evn"),
        ("galois", "galios"),
        ('expr = "x", ', ""),
        ('"Q8.8"', "{ min = 0 }"),
    ],
)
def test_a_slip_is_invalid(right, wrong):
    assert VALIDATOR.is_valid(tomllib.loads(DESIGN))
    assert not VALIDATOR.is_valid(tomllib.loads(DESIGN.replace(right, wrong)))
