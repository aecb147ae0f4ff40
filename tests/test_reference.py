"""Each public name has a docstring that lists its parameters, and an example that runs."""

import doctest
import inspect
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

from naffdrift import catalog, core, evaluator, plots, plugins
from support import public_names
from support.installing import own_registry  # noqa: F401

REFERENCE = Path(__file__).parents[1] / "docs/reference"
PUBLIC = {
    value: name
    for name, value in public_names.public_objects()
    if (inspect.isfunction(value) or inspect.isclass(value))
    # A protocol's class says how it is called, and the number of terms needs no example.
    and not name.endswith("__len__")
    and not (name.endswith("__call__") and value.__module__.endswith(("specs", "solutions")))
}
each_name = pytest.mark.parametrize("value", PUBLIC, ids=PUBLIC.values())


@each_name
def test_the_docstring_lists_the_parameters(value):
    sections = NumpyDocString(inspect.getdoc(value))
    listed = [n.strip("* ") for item in sections["Parameters"] for n in item.name.split(",")]
    takes_its_own = inspect.isfunction(value) or "__init__" in vars(value)
    is_protocol = getattr(value, "_is_protocol", False)
    taken = inspect.signature(value).parameters if takes_its_own and not is_protocol else ()
    assert listed == [name for name in taken if name not in ("self", "cls") and name[0] != "_"]
    assert all(item.desc for item in sections["Parameters"])
    if inspect.isfunction(value) and value.__annotations__["return"] != "None":
        assert sections["Returns"] or sections["Yields"]


@each_name
def test_the_example_gives_what_it_shows(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(value.__doc__, {}, PUBLIC[value], None, 0)
    assert any(line.want for line in example.examples)
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)


def test_every_public_name_is_on_one_page_of_the_reference():
    listed = []
    for page in REFERENCE.glob("*.rst"):
        _, *sections = re.split(r"currentmodule:: (\S+)", page.read_text("utf-8"))
        for module, text in zip(sections[::2], sections[1::2], strict=True):
            listed += [f"{module}.{name}" for name in re.findall(r"(?:auto|py:)\w+:: (\w+)", text)]
    parts = (core, catalog, evaluator, plugins, plots)
    assert sorted(listed) == sorted(f"{m.__name__}.{name}" for m in parts for name in m.__all__)


def test_the_examples_of_the_constants_run():
    pages = map(str, REFERENCE.glob("*.rst"))
    results = [doctest.testfile(page, module_relative=False, encoding="utf-8") for page in pages]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)
