import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from naffdrift.core import (
    Candidates,
    NaffdriftWarning,
    PluginError,
    Recipe,
    Samples,
    Step,
    fit,
    hookimpl,
    register_plugin,
    run_system,
)
from naffdrift.core.hooks.registry import registry
from support.installing import offering, own_registry  # noqa: F401

T = np.arange(64.0)


def constant(level):
    return lambda: Samples(T, {"z": np.full(len(T), level)})


def test_the_built_in_plugins_load_without_a_problem():
    assert registry().problems == []


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (SimpleNamespace(), "has none of the hooks"),
        (type(offering("system")), "is a class"),
        (SimpleNamespace(naffdrift_systems=lambda: {}), "not marked with @hookimpl"),
        (SimpleNamespace(naffdrift_system=lambda: {}), "naffdrift_system is not marked"),
        (SimpleNamespace(naffdrift_systems=hookimpl(lambda: [len])), "must return a dict"),
        (SimpleNamespace(naffdrift_systems=hookimpl(lambda: 1 / 0)), "ZeroDivisionError"),
        (SimpleNamespace(naffdrift_systems=hookimpl(lambda extra: {})), "extra"),
        (SimpleNamespace(naffdrift_systems=hookimpl(lambda: None)), "must return a dict"),
        (SimpleNamespace(naffdrift_systems=hookimpl(wrapper=True)(lambda: (yield))), "a wrapper"),
        (offering("system", mine=3), "must return a dict of functions"),
        (offering("system", mine=lambda kick=1: None), r"take \(\*, options\).* not \(kick\)"),
        (offering("filter", mine=lambda indices: None), r"take \(indices, fundamentals, \*"),
        (offering("sampler", fine=lambda samples: [], mine=lambda: []), "sampler 'mine'"),
    ],
)
def test_a_faulty_plugin_is_refused_whole(plugin, message):
    before = dict(registry().plugins)
    with pytest.raises(PluginError, match=f"(?s)Plugin faulty is not usable.*{message}"):
        register_plugin(plugin, "faulty")
    assert registry().plugins == before


def test_threads_that_start_together_share_one_registry_and_leave_stdout_alone():
    before = sys.stdout
    with ThreadPoolExecutor(8) as pool:
        found = {id(each) for each in list(pool.map(lambda _: registry(), range(8)))}
    assert (len(found), sys.stdout) == (1, before)


def test_a_hook_of_a_later_release_may_be_marked_optional():
    plugin = offering("system", mine=constant(1))
    plugin.naffdrift_later = hookimpl(optionalhook=True)(lambda: {})
    register_plugin(plugin)
    assert run_system("mine").samples.source.name == "mine"


def test_running_a_notebook_cell_again_replaces_its_plugin():
    register_plugin(offering("system", mine=constant(1), dropped=constant(1)))
    register_plugin(offering("system", mine=constant(2)))
    assert run_system("mine").samples.signal()[0] == 2
    assert registry().problems == []
    with pytest.raises(PluginError, match="Unknown system 'dropped'"):
        run_system("dropped")


def test_a_name_stays_with_its_first_holder_and_the_rest_of_the_plugin_works():
    register_plugin(offering("system", mine=constant(1)), "first")
    with pytest.warns(NaffdriftWarning, match="second offers a system 'mine'.* first has"):
        register_plugin(offering("system", mine=constant(2), other=constant(3)), "second")
    with pytest.warns(NaffdriftWarning, match="second offers"):
        assert run_system("mine").samples.signal()[0] == 1
    assert run_system("other").samples.signal()[0] == 3


@pytest.mark.parametrize(
    ("base", "message"),
    [
        (lambda fundamentals: 1 / 0, "failed: ZeroDivisionError"),
        (lambda fundamentals: [Candidates(np.ones((2, 5), int))], "must give integer indices"),
    ],
)
def test_a_base_generator_answers_for_itself(base, message):
    register_plugin(offering("generator", inner=base), "mine")
    recipe = Recipe(
        samplers=(Step("known", {"frequencies": {"nu": 1.0, "r1": 0.1}}),),
        basis=Step("libration", {"base": "inner"}),
    )
    with pytest.raises(PluginError, match=rf"^The generator 'inner' \(from mine\) {message}"):
        fit(T, np.exp(1j * T), recipe=recipe)
