"""Each body's elements are about what it orbits."""

import itertools
import json
import warnings

import numpy as np
import pytest

from naffdrift.core import NaffdriftError, fit_samples, naff, read_file, run_system
from naffdrift.plugins.planetary.hierarchy import find_orbits

rebound = pytest.importorskip("rebound")

# A body is its mass, the bodies that it orbits, and its semi-major axis. The first is the centre.
SUN = (1, (), 0)
SYSTEMS = {
    "moons of two planets": [
        *(SUN, (3e-6, (0,), 1), (3.7e-8, (1,), 0.00257)),
        *((9.5e-4, (0,), 5.2), (4.5e-8, (3,), 0.0028), (7.5e-8, (3,), 0.007), (0, (3,), 0.15)),
    ],
    "a planet of each star of a wide binary": [
        *(SUN, (1e-3, (0,), 1), (0.05, (0, 1), 300), (1e-5, (2,), 2)),
    ],
    "circumbinary planets": [SUN, (0.05, (0,), 0.1), (2e-4, (0, 1), 0.5), (0, (0, 1), 1.5)],
    "a triple, with a planet of the third star": [
        *(SUN, (0.09, (0,), 0.1), (0.05, (0, 1), 20), (1e-5, (2,), 0.3)),
    ],
    "a hot Jupiter": [SUN, (2e-3, (0,), 0.04), (1e-5, (0,), 0.07), (1e-4, (0, 1), 3)],
    "a trojan of a massive planet": [SUN, (1e-2, (0,), 5), (0, (0,), 5.02)],
    "the solar system": [
        *(SUN, (1.7e-7, (0,), 0.39), (3e-6, (0,), 1), (0, (0,), 2.8), (9.55e-4, (0,), 5.2)),
        *((2.86e-4, (0,), 9.55), (5.2e-5, (0,), 30.1), (7e-9, (0,), 39.5)),
    ],
}


def new_simulation():
    sim = rebound.Simulation()
    sim.units = ("yr", "au", "msun")
    return sim


def placed(bodies):
    """Return the bodies as particles. Body n has e = 0.01 n, and ϖ = n."""
    sim = new_simulation()
    sim.add(m=bodies[0][0])
    for n, (mass, centre, a) in enumerate(bodies[1:], 1):
        primary = centre_of_mass(sim, centre)
        sim.add(m=mass, a=a, e=0.01 * n, pomega=n, inc=0.03, l=2 * n, primary=primary)
    return sim


def centre_of_mass(sim, members):
    group = new_simulation()
    for member in members:
        group.add(sim.particles[member].copy())
    return group.com()


def saved(sim, path, times):
    sim.move_to_com()
    for time in times:
        sim.integrate(time)
        sim.save_to_file(str(path))
    return path


def briefly(sim, path):
    return saved(sim, path, 1e-4 * np.arange(8))


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_centres_are_found_in_any_order_of_particles(name):
    bodies, rng = SYSTEMS[name], np.random.default_rng(0)
    sim = placed(bodies)
    mass, xyz = np.array([p.m for p in sim.particles]), np.array([p.xyz for p in sim.particles])
    for order in [np.arange(len(mass)), *(rng.permutation(len(mass)) for _ in range(20))]:
        orbits = find_orbits(mass[order], xyz[None, order])
        found = {order[body]: tuple(order[[*orbit.centre]]) for body, orbit in orbits.items()}
        assert found == {n: centre for n, (_, centre, _) in enumerate(bodies) if centre}


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_moon_and_its_planet_have_rebounds_elements(tmp_path, order):
    source, sim = placed(SYSTEMS["moons of two planets"][:3]), new_simulation()
    for body in order:
        sim.add(source.particles[body].copy())
    sun, planet, moon = map(order.index, range(3))
    samples = read_file(briefly(sim, tmp_path / "run.bin")).samples
    assert samples.signal(f"z{moon}")[0] == pytest.approx(0.02 * np.exp(2j))
    pair = centre_of_mass(sim, (planet, moon)).orbit(primary=sim.particles[sun], G=sim.G)
    assert samples.signal(f"z{planet}")[-1] == pytest.approx(pair.e * np.exp(1j * pair.pomega))
    assert f"particle {moon} about particle {planet}" in samples.source.description
    assert f"z{sun}" not in samples.signals


def test_of_two_stars_the_earlier_is_the_primary(tmp_path):
    sim = placed([(0.5, (), 0), (0.6, (0,), 0.1), (3, (0, 1), 5)])
    samples = read_file(briefly(sim, tmp_path / "run.bin")).samples
    assert [samples.signal(f"z{n}")[0] for n in (1, 2)] == pytest.approx(
        [0.01 * np.exp(1j), 0.02 * np.exp(2j)]
    )


@pytest.fixture(scope="module")
def moon(tmp_path_factory):
    sim = new_simulation()
    sim.add(m=1)
    sim.add(m=3.003e-6, a=1, e=0.0167)
    sim.add(m=3.69e-8, a=0.00257, e=0.055, inc=0.09, primary=sim.particles[1])
    return saved(sim, tmp_path_factory.mktemp("moon") / "moon.bin", 0.02 * np.arange(1500))


def test_the_moons_perigee_and_node_turn_in_about_9_and_19_years(cli, moon):
    # The real Moon's periods are 8.85 and 18.6 years, and this one starts on a similar orbit.
    for variable, period in (("z2", 8.99), ("zeta2", -18.89)):
        command = f"naff {moon} --variable {variable} --terms 1 --format json"
        (row,) = json.loads(cli(command).stdout)
        assert 2 * np.pi / row["frequency"] == pytest.approx(period, abs=0.01)
    printed = cli(f"fit {moon} --variable z2 --terms 1 --name moon").stdout
    assert "particle 2 about particle 1" in printed


@pytest.mark.parametrize(
    ("masses", "binary", "planet", "period"),
    [
        ((1, 0.1), (0.1, 0.1), (0.5, 0.08), 124.2),
        ((1.048, 1.021), (0.229, 0.52), (1.09, 0.18), 64.4),
    ],
)
def test_a_circumbinary_planet_precesses_about_the_pair(tmp_path, masses, binary, planet, period):
    sim = new_simulation()
    sim.add(m=masses[0])
    sim.add(m=masses[1], a=binary[0], e=binary[1])
    sim.add(m=2e-4, a=planet[0], e=planet[1], inc=0.03, pomega=1)
    sim.integrator, sim.dt = "whfast", sim.particles[1].P / 60
    problem = read_file(saved(sim, tmp_path / "run.bin", np.arange(601.0)))
    z, jacobi = problem.samples.signal("z2"), sim.particles[2]
    assert z[-1] == pytest.approx(jacobi.e * np.exp(1j * jacobi.pomega))
    assert 2 * np.pi / naff(problem.samples.t, z, 3).frequencies[0] == pytest.approx(
        period, abs=0.1
    )
    result = fit_samples(problem.samples, [problem.recipes[1].override(terms=2)])["z2"]
    assert result.terms[0].name == "g2"
    assert 2 * np.pi / result.terms[0].frequency == pytest.approx(period, abs=0.1)
    assert "centre of mass of particles 0 and 1" in result.source.description


def test_the_user_may_name_the_centre(cli, tmp_path):
    sim = placed(SYSTEMS["moons of two planets"][:3])
    path = briefly(sim, tmp_path / "run.bin")
    for about, body in ((0, 1), (0, 2), ({2: 0}, 2), ({"1": [0]}, 1)):
        orbit = sim.particles[body].orbit(primary=sim.particles[0])
        z = read_file(path, about=about).samples.signal(f"z{body}")
        assert z[-1] == pytest.approx(orbit.e * np.exp(1j * orbit.pomega))
    for option, message in (
        ("about=3", "from 0 to 2"),
        ("about.moon=0", "from 0 to 2"),
        ("about.2=[1,2]", "orbit itself"),
    ):
        assert message in cli(f"naff {path} --variable z2 --option {option}", fails=True).stderr


def bodies_of(problem):
    return {r.variable: list(r.samplers[0].options["bodies"]) for r in problem.recipes}


def test_a_moons_modes_enter_only_the_fits_of_its_planets_moons(tmp_path):
    problem = read_file(briefly(placed(SYSTEMS["moons of two planets"]), tmp_path / "run.bin"))
    found = bodies_of(problem)
    assert [found[f"z{n}"] for n in (1, 2, 4, 6)] == [
        *([1, 3], [1, 2, 3], [1, 3, 4, 5], [1, 3, 4, 5, 6])
    ]


@pytest.mark.filterwarnings("ignore:At least one test particle")
def test_test_particles_are_no_modes_of_the_planets(tmp_path):
    sim = placed([SUN, (1e-3, (0,), 1), (3e-4, (0,), 2.3)])
    for a in np.linspace(4, 6, 60):
        sim.add(m=1e-9, a=a, e=0.02, inc=0.01, l=9 * a, primary=sim.particles[0])
    sim.N_active = 3
    problem = read_file(briefly(sim, tmp_path / "run.bin"))
    assert "particles 1 to 62 about particle 0" in problem.samples.source.description
    found = bodies_of(problem)
    assert (found["z1"], found["zeta40"]) == ([1, 2], [1, 2, 40])


def test_a_test_particle_is_fitted_with_its_own_mode_and_the_planets(tmp_path):
    t, rates = np.arange(1000.0), np.array([0.1, 0.33, 0.331])
    z = 0.02 * np.exp(1j * np.outer(t, rates)) @ [[1, 0.3, 0.3], [0, 1, 0], [0, 0, 1]]
    np.savez(tmp_path / "run.npz", t=t, z=z, mass=[1e-3, 0, 0])
    problem = read_file(tmp_path / "run.npz")
    with warnings.catch_warnings(action="error"):
        result = fit_samples(problem.samples, [problem.recipes[2].override(terms=2)])["z3"]
    assert {term.name: term.frequency for term in result.terms} == pytest.approx(
        {"g3": 0.331, "g1": 0.1}
    )


def test_a_retrograde_orbit_in_the_plane_has_its_node_at_zero(tmp_path):
    sim = placed([SUN])
    sim.add(m=1e-3, a=1, e=0.1, inc=np.pi, Omega=0, omega=0.4)
    samples = read_file(briefly(sim, tmp_path / "run.bin")).samples
    assert (samples.signal("z1")[0], samples.signal("zeta1")[0]) == pytest.approx(
        (0.1 * np.exp(0.4j), 1)
    )


def test_the_system_planets_gives_and_takes_elements_about_a_close_pair():
    options = {"mass": (1e-4, 0.01), "a": (2, 0.1), "e": 0.01, "step": 0.7, "samples": 30}
    samples = run_system("planets", **options).samples
    assert "particle 1 about the centre of mass of particles 0 and 2" in samples.source.description
    assert samples.signal("z1")[0] == pytest.approx(0.01 * np.exp(1j * np.radians(14.3)))
    assert abs(samples.signal("z1")) == pytest.approx(0.01, abs=2e-4)
    assert np.ptp(abs(run_system("planets", about=0, **options).samples.signal("z1"))) > 0.03
    with pytest.raises(NaffdriftError, match="any planets inside the orbit"):
        run_system("planets", about={2: [0, 1]}, **options)
