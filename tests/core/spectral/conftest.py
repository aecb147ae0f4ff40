import pytest

from naffdrift.core.spectral.kernel import building, library


@pytest.fixture(params=building.BUILDS, ids="{} lanes".format)
def each_build(request, monkeypatch):
    if request.param > library.kernel().most_lanes():
        pytest.skip("this processor lacks those instructions")
    chosen = library.build_with(request.param)
    monkeypatch.setattr(library, "kernel", lambda: chosen)
    return request.param
