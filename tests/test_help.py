"""In JupyterLab, `fc.name?` is the manual."""

import doctest
import inspect
import re

import numpy as np
import pytest

import fishery_common as fc
from tests.support import ROOT


def public():
    """Each public name, and each method that a public class defines."""
    for name in fc.__all__:
        yield name, (thing := getattr(fc, name))
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            if key[0] != "_" and inspect.isfunction(member):
                yield f"{name}.{key}", member


PUBLIC = dict(public())


def section(text, title):
    return "".join(re.findall(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", text, re.DOTALL | re.MULTILINE))


def shortcomings(thing):
    text = inspect.getdoc(thing) or ""
    if inspect.isclass(thing) and "__init__" not in vars(thing):
        return [] if text else ["no docstring"]
    signature = inspect.signature(thing)
    entries = re.findall(
        r"^(\S.*?)(?: :.*)?\n    \S", section(text, "(?:Parameters|Attributes)"), re.MULTILINE
    )
    explained = {"self", *re.findall(r"\w+", " ".join(entries))}
    found = [
        f"{name} is not explained"
        for name in signature.parameters
        if name not in explained and name[0] != "_"
    ]
    if (
        inspect.isfunction(thing)
        and str(signature.return_annotation) != "None"
        and not section(text, "Returns")
    ):
        found.append("it does not say what comes back")
    return found + re.findall(r"numpy\._typing|collections\.abc", str(signature))[:1]


def test_every_argument_and_result_is_explained():
    assert {name: found for name, thing in PUBLIC.items() if (found := shortcomings(thing))} == {}


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")])
def test_an_example_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"fc": fc, "np": np}, name, name, 0)
    assert (
        not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
        .run(example)
        .failed
    )


def test_the_package_and_the_manual_open_with_the_same_twenty_names():
    names = re.findall(r"^    (\w+)  +\S", fc.__doc__, re.MULTILINE)
    front = (ROOT / "docs" / "library.md").read_text("utf-8").split("\n## ")[1]
    assert len(names) == 20
    assert names == re.findall(r"^\| `(\w+)`", front, re.MULTILINE)
    assert [name for name in names if ">>>" not in PUBLIC[name].__doc__] == []
