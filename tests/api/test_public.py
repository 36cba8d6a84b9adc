"""The public names and their parameters are those of docs/api.md."""

import inspect
import re

import m2m
from m2m import extend
from support import ROOT

_, OWN, EXTENDING = (ROOT / "docs/api.md").read_text().split("\n## ")


def test_the_package_has_just_the_listed_names_and_parameters():
    listed = dict(re.findall(r"^\| `(\w+)(?:\((.*?)\))?` \|", OWN, re.M))
    functions = {name: getattr(m2m, name) for name in m2m.__all__ if name != "__version__"}
    assert listed == {
        name: ", ".join(inspect.signature(each).parameters) if inspect.isfunction(each) else ""
        for name, each in functions.items()
    }


def test_extend_has_just_the_listed_names():
    assert sorted(re.findall(r"`(\w+)`", EXTENDING)) == sorted(extend.__all__)
