"""Turn-by-turn files, in ``naff`` and ``map``."""

import csv
import gzip
import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import turn_by_turn

from naffdrift.core import NaffdriftError, NaffdriftWarning, read_file
from naffdrift.plugins.formats import turn_by_turn_layouts

TURNS = np.arange(64)
TUNES = {"x": np.array([0.28, 0.29, 0.3]), "y": np.array([0.31, 0.32, 0.33])}
# The second particle is lost after this many turns.
LIFETIME = 20


def position(plane, particle, place, turns=TURNS):
    return (1 + particle) * np.cos(2 * np.pi * TUNES[plane][particle] * turns + place)


def launch(plane, particle):
    return position(plane, particle, 0, -1)


def passages(monitors, particles):
    """Yield the turn from 1, the monitor, and each surviving particle's number, x and y."""
    for turn in TURNS:
        alive = [n for n in range(particles) if n != 1 or turn < LIFETIME]
        for place, monitor in enumerate(monitors):
            rows = [(n + 1, *(position(plane, n, place, turn) for plane in "xy")) for n in alive]
            yield turn + 1, monitor, rows


def mad_ng(monitors, particles=3):
    lines = ['@ type %05s "track"', "* name x y turn id", "$ %s %le %le %le %le"]
    for turn, monitor, rows in passages(monitors, particles):
        lines += [f'  "{monitor}" {x} {y} {turn} {number}' for number, x, y in rows]
    return "\n".join(lines) + "\n"


def ptc(monitors, particles=3):
    lines = [
        '@ DATE %08s "07/08/19"',
        '@ TIME %08s "14.07.17"',
        "* NUMBER TURN X Y",
        "$ %d %d %le %le",
    ]
    starts = 0, "start", [(n + 1, launch("x", n), launch("y", n)) for n in range(particles)]
    places = [monitor for monitor in monitors if monitor != "END"] + ["end"]
    for count, (turn, monitor, rows) in enumerate([starts, *passages(places, particles)], 1):
        lines.append(f"#segment {count} {len(TURNS) + 1} {len(rows)} 0 {monitor}")
        lines += [f" {number} {turn} {x} {y}" for number, x, y in rows]
    return "\n".join(lines) + "\n"


def rows_of(cli, line):
    return list(csv.DictReader(io.StringIO(cli(f"{line} --cycles --format csv").stdout)))


@pytest.mark.parametrize("write", [mad_ng, ptc])
@pytest.mark.parametrize("monitors", [["BPM2", "BEND1"], ["END"]], ids=["two", "only the end"])
@pytest.mark.parametrize(
    "saved", [{}, {"encoding": "utf-8-sig", "newline": "\r\n"}], ids=["", "Windows"]
)
def test_tracking_tables_with_a_lost_particle(cli, write, monitors, saved):
    Path("track").write_text(write(monitors), **saved)
    with pytest.warns(NaffdriftWarning, match=f"lost particle.*{monitors[0]}/2/x"):
        samples = read_file("track").samples
    assert (len(samples.signals), samples.time_unit) == (6 * len(monitors), "turn")
    last, has_launch = len(monitors) - 1, write is ptc and monitors == ["END"]
    expected = position("y", 2, last, np.arange(-has_launch, len(TURNS)))
    assert samples.signal(f"{monitors[last]}/3/y") == pytest.approx(expected)
    assert np.isfinite(samples.signal(f"{monitors[0]}/2/x")).sum() == LIFETIME + has_launch
    rows = {row["name"]: row for row in rows_of(cli, "map track")}
    lost, kept = (rows[f"{monitors[0]}/{number}"] for number in (2, 3))
    assert (lost["samples"], lost["frequency_x"]) == (str(LIFETIME + has_launch), "")
    assert [float(kept[f"frequency_{n}"]) for n in "xy"] == pytest.approx([0.3, 0.33], abs=1e-6)


@pytest.mark.parametrize(
    "saved",
    [
        lambda: gzip.compress(ptc(["BPM.A"], 1).encode()),
        lambda: mad_ng(["BPM.A", "B"], 1).replace("\n", "\r").encode("utf-16"),
        lambda: gzip.compress(measured("lhc").read_bytes()),
    ],
    ids=["packed text", "UTF-16", "packed SDDS"],
)
def test_a_file_is_known_however_it_was_saved(cli, saved):
    Path("saved").write_bytes(saved())
    assert read_file("saved").samples.signal("BPM.A/x") == pytest.approx(
        position("x", 0, 0), abs=1e-6
    )


@pytest.mark.parametrize("monitors", [["BPM2", "BEND1"], ["END"]], ids=["two", "only the end"])
def test_the_initial_conditions_of_ptcs_particles_are_their_launches(cli, monitors):
    Path("track").write_text(ptc(monitors))
    rows = rows_of(cli, "map track")
    assert len(rows) == 3 * len(monitors)
    for row in rows:
        particle = int(row["name"][-1]) - 1
        assert [float(row[f"{plane}0"]) for plane in "xy"] == pytest.approx(
            [launch(plane, particle) for plane in "xy"]
        )


def test_a_monitor_that_is_passed_twice_in_a_turn(tmp_path):
    (path := tmp_path / "track.tfs").write_text(mad_ng(["M", "M"], 1))
    assert read_file(path).samples.signal("M:2/x") == pytest.approx(position("x", 0, 1))


@pytest.mark.parametrize(("write", "column"), [(mad_ng, "x"), (ptc, "X")])
def test_one_particle_at_one_place_is_still_a_plain_table(cli, monkeypatch, write, column):
    monkeypatch.setitem(sys.modules, "turn_by_turn", None)
    Path("track").write_text(write(["END"], 1))
    (row,) = rows_of(cli, f"naff track --column {column} --terms 1 --from 1")
    assert float(row["frequency"]) == pytest.approx(0.28)
    Path("track").write_text(write(["END"], 2))
    assert "naffdrift[turn-by-turn]" in cli("naff track", fails=True).stderr


def measured(layout, bunches=1):
    def frame(plane, bunch):
        return pd.DataFrame([position(plane, bunch, n) for n in range(2)], index=["BPM.A", "BPM.B"])

    matrices = [turn_by_turn.TransverseData(frame("x", n), frame("y", n)) for n in range(bunches)]
    data = turn_by_turn.TbtData(matrices, nturns=len(TURNS), bunch_ids=[7, 11][:bunches])
    turn_by_turn.write("beam.sdds", data, datatype=layout)
    return next(Path().glob("beam*"))


@pytest.mark.parametrize(("layout", "bunches"), [("lhc", 1), ("lhc", 2), ("sps", 1), ("ascii", 1)])
def test_measurements(cli, layout, bunches):
    path, name = measured(layout, bunches), "BPM.B" + "/11" * (bunches > 1)
    tunes = {
        r["column"]: r["frequency"] for r in rows_of(cli, f"naff {path} --all-columns --terms 1")
    }
    assert len(tunes) == 4 * bunches
    assert float(tunes[f"{name}/y"]) == pytest.approx(TUNES["y"][bunches - 1])
    for flag in ("--column", "--variable"):
        (row,) = rows_of(cli, f"naff {path} {flag} {name}/y --terms 1")
        assert float(row["frequency"]) == pytest.approx(float(tunes[f"{name}/y"]))


def test_refusals_name_their_cause(cli, monkeypatch):
    path = measured("lhc")
    assert "Did you mean 'BPM.A/" in cli(f"naff {path} --column BPM.A", fails=True).stderr
    path.write_bytes(path.read_bytes()[:-100])
    assert "damaged or cut short" in cli(f"map {path}", fails=True).stderr
    path.write_bytes(b"SDDS1\n&column name=x, type=double &end\n&data mode=binary &end\n\0\0")
    assert "sdds2plaindata" in cli(f"naff {path}", fails=True).stderr
    monkeypatch.setattr(turn_by_turn_layouts, "MAX_VALUES", 200)
    for text in (ptc(["A"]), mad_ng(["A"]), None):
        path = measured("lhc") if text is None else path.write_text(text) and path
        assert "the limit is 200" in cli(f"naff {path}", fails=True).stderr


def test_the_sps_has_the_tunes_that_harpy_finds(cli, shared_data):
    rows = rows_of(cli, f"map {shared_data}/tracking/sps_200turns.sdds --plot map.png")
    assert rows[0]["name"] == "BPH.30208"
    for plane, tune in (("x", 0.12), ("y", 0.17)):
        tunes = [float(row[f"frequency_{plane}"]) for row in rows if row[f"frequency_{plane}"]]
        assert len(tunes) > 100
        assert np.median(tunes) == pytest.approx(tune, abs=1e-3)


def test_the_tables_that_the_codes_themselves_wrote(shared_data):
    with pytest.warns(NaffdriftWarning, match="12 of 18 signals"):
        samples = read_file(shared_data / "tracking/ptc_trackone_losses").samples
    assert samples.signal("BPM3/1/y")[0] == -0.001182940016
    assert samples.constants["x0"][::3] == [0.001224744871, 0.001732050808, 0.002121320344]
    with pytest.raises(NaffdriftError, match=r"3 turns of BPM1/1/x, BPM3/1/x.*at least 8"):
        read_file(shared_data / "tracking/fodo_track.tfs")


@pytest.mark.parametrize("monitors", [["BPM1", "BPM2"], ["END"]])
def test_a_table_that_keeps_every_second_turn_names_ffile(tmp_path, monitors):
    head, *segments = ptc(monitors).split("#segment")
    kept = [each for each in segments if int(each.splitlines()[1].split()[1]) % 2 == 0]
    (tmp_path / "trackone").write_text("#segment".join([head, *kept]))
    with pytest.raises(NaffdriftError, match=r"^trackone skips turns, as from 0 to 2.*ffile=1"):
        read_file(tmp_path / "trackone")
