import csv
import io
import os
import shlex
import subprocess
import sys

import pytest

from support.installing import install

BROKEN = {
    "no-import": "import a_module_that_is_not_there",
    "exits": "print('Goodbye'); raise SystemExit(3)",
    "misspelt": """
        @hookimpl
        def naffdrift_filter():
            return {"even": lambda indices, fundamentals: indices[:, 0] % 2 == 0}
    """,
    "usurper": """
        @hookimpl
        def naffdrift_generators():
            return {"box": lambda fundamentals: 1 / 0}
    """,
    "misshapen": """
        def ragged(samples):
            yield FrequencySamples("nu", [1, 2], [1], [0])

        @hookimpl
        def naffdrift_samplers():
            return {"ragged": ragged}

        @hookimpl
        def naffdrift_filters():
            return {"wide": lambda indices, fundamentals: indices > 0}

        @hookimpl
        def naffdrift_readers():
            return {"greedy": lambda path: np.zeros(3)}
    """,
}
KNOWN = 'samplers = [{use = "known", frequencies = {nu = 1.5707963267948966}}]\n'
FIT = "fit tone.csv --recipe recipe.toml --name tone --terms 1"


@pytest.fixture
def among_broken_plugins(tmp_path):
    """Runs a command line in a new process, in which all the broken plugins are installed."""
    for package, source in BROKEN.items():
        install(tmp_path / "site", package, source)
    rows = (f"{t},{(1, 0, -1, 0)[t % 4]},{(0, 1, 0, -1)[t % 4]}\n" for t in range(64))
    (tmp_path / "tone.csv").write_text("t,re,im\n" + "".join(rows))

    def run(line, recipe=""):
        (tmp_path / "recipe.toml").write_text(recipe)
        result = subprocess.run(
            [sys.executable, "-m", "naffdrift.cli", *shlex.split(line)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in result.stderr
        return result

    return run


def test_each_function_is_listed_with_its_package_and_options(cli):
    assert (
        "  order (naffdrift)\n"
        "      Σ|k_n|, but for the free fundamentals, is at most max_order.\n"
        "      Options: max_order (required), free=()\n"
    ) in cli("plugins").stdout


def test_the_list_names_what_could_not_be_loaded(among_broken_plugins):
    result = among_broken_plugins("plugins --format csv")
    assert result.returncode == 0
    packages = {row["name"]: row["package"] for row in csv.DictReader(io.StringIO(result.stdout))}
    assert (packages["box"], packages["wide"]) == ("naffdrift", "misshapen")
    for message in (
        "Plugin no-import (no_import) failed to import: ModuleNotFoundError",
        "Plugin exits (exits) failed to import: SystemExit: 3",
        "Plugin misspelt is not usable. Unknown hook 'naffdrift_filter'. Did you mean "
        "'naffdrift_filters'?",
        "Plugin usurper offers a generator 'box', which is ignored: naffdrift has already",
    ):
        assert message in result.stderr


def test_commands_that_do_not_need_them_go_on(among_broken_plugins):
    fitted = among_broken_plugins(FIT, KNOWN)
    assert fitted.returncode == 0, fitted.stderr
    assert "Plugin usurper offers" in fitted.stderr
    assert "reader 'greedy' (from misshapen) must return Samples" in fitted.stderr
    evaluated = among_broken_plugins("eval tone --at 5 --format csv")
    assert evaluated.stderr == ""
    values = [float(cell) for cell in evaluated.stdout.split()[1].split(",")]
    assert values == pytest.approx([5, 0, 1], abs=1e-9)


@pytest.mark.parametrize(
    ("line", "recipe", "message"),
    [
        ("fit its-system --name x", "", "Plugin no-import (no_import) failed to import"),
        (FIT, KNOWN + 'filters = ["even"]', "Plugin misspelt is not usable"),
        (
            FIT,
            KNOWN + 'filters = ["wide"]',
            "'wide' (from misshapen) must return booleans of shape",
        ),
        (FIT, 'samplers = ["ragged"]', "In the sampler 'ragged' (from misshapen): The times"),
        (FIT + " --reader greedy", KNOWN, "'greedy' (from misshapen) must return Samples"),
    ],
)
def test_a_command_that_needs_one_names_it(among_broken_plugins, line, recipe, message):
    result = among_broken_plugins(line, recipe)
    assert result.returncode == 1
    assert message in result.stderr.partition("Error: ")[2]
