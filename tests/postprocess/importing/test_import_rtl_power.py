import numpy as np
import pytest

import aerolobe
from core.errors import InputError
from core.io.files import InputFile, read_input
from core.io.tables.cells import Spelling
from core.settings.site import Site
from core.utc import iso_time, iso_times
from postprocess.importing.logs import read_levels
from postprocess.importing.options import ImportOptions
from tests.postprocess.synthetic import circle, error_db, lobed_dbw


def row(time, low_hz, step_hz, bins_db):
    """As rtl_power writes it, with the last bin twice."""
    head = f"{time[:10]}, {time[11:19]}, {low_hz:.0f}, {low_hz + step_hz * len(bins_db):.0f}, {step_hz:.2f}, 12, "
    return head + ", ".join(f"{each:.2f}" for each in [*bins_db, bins_db[-1]]) + "\n"


def levels(source, *frequencies_mhz, zone="UTC"):
    antenna = {"latitude_deg": 48.0, "longitude_deg": 11.0, "height_m": 650.0, "height_reference": "msl"}
    transmitters = tuple({"frequency_mhz": each, "service": "fm"} for each in frequencies_mhz)
    site = Site.model_validate({"antenna": antenna, "transmitter": transmitters})
    source = InputFile("log", source.encode()) if isinstance(source, str) else source
    return read_levels(source, ImportOptions(spelling=Spelling(zone), site=site)).levels


def sweep(second, hops=(99.7e6, 100e6)):
    """Four bins of -30 dB fill the channel at 100 MHz, across two hops, between strong neighbours."""
    bins_db = {99.7e6: [0, 0, 0, 0, -30, -30], 100e6: [-30, -30, 0, 0, 0, 0], 99.95e6: [-30, -30, -30, 0, 0, 0]}
    return "".join(row(f"2026-05-12T10:15:{second:02}", low_hz, 50e3, bins_db[low_hz]) for low_hz in hops)


@pytest.mark.parametrize("hops", [(99.7e6, 100e6), (99.7e6, 99.95e6)], ids=["adjoining", "overlapping"])
def test_power_is_summed_over_the_channel_alone(hops):
    found = levels(sweep(2, hops) + sweep(4, hops), 100.0, 100.2, 433.0)
    assert found.frequency_hz.tolist() == [100e6] * 2 + [100.2e6] * 2
    assert found.level_dbm[0] == pytest.approx(-30 + 10 * np.log10(4))
    assert iso_time(found.time_s[0]) == "2026-05-12T10:15:01.000000Z"


def test_half_a_sweep_gives_no_level(caplog):
    assert len(levels(sweep(1) + sweep(2) + sweep(3, [99.7e6]), 100.0)) == 2
    assert "1 sweeps lack" in caplog.text


def test_as_a_spreadsheet_saves_it():
    text = (sweep(1) + sweep(2)).replace(", ", ";").replace(".", ",").replace("2026-05-12", "12.05.2026")
    assert levels(text, 100.0).level_dbm == pytest.approx([-23.98] * 2, abs=0.01)


@pytest.mark.parametrize(
    ("text", "frequency_mhz", "zone", "words"),
    [
        (sweep(1), 100.0, None, "line 1.*--timezone"),
        (sweep(1), 88.0, "UTC", "from 99.7 to 100.3 MHz"),
        (sweep(1)[:-20], 100.0, "UTC", "line 2.*truncated"),
        (sweep(1).replace("-30.00", "x"), 100.0, "UTC", "line 1.*not a number"),
    ],
)
def test_refusals(text, frequency_mhz, zone, words):
    with pytest.raises(InputError, match=words):
        levels(text, frequency_mhz, zone=zone)


def test_a_lap_logged_on_a_local_clock_gives_the_relative_pattern(cli, scene):
    path = circle(speed_m_s=15, rate_hz=2)
    columns = scene.columns(path)
    level_db = columns.pop("level_dbm")[1::2] + 17
    ends = iso_times(columns["time"][1::2] + 0.5 + 7200)
    log = scene.folder / "power.csv"
    log.write_text(
        "".join(row(end, 99.9e6, 50e3, [each] * 4) for end, each in zip(ends, level_db, strict=True)), "utf-8"
    )
    arguments = [*scene.import_arguments(), "--track", scene.table(columns), "--levels", log]
    assert cli(*arguments).refused("--timezone")
    assert cli(*arguments, "--timezone", "Europe/Berlin", "--level-unit", "dBm").refused("no absolute reference")
    assert "uncalibrated" in cli(*arguments, "--timezone", "Europe/Berlin").err
    pattern = aerolobe.analyse(scene.folder / "flight.h5")["horizontal"][0]
    assert not pattern["calibrated"]
    assert np.nanstd(error_db(pattern, lobed_dbw(np.arange(360)))) < 0.15
    assert cli("track", log).refused("--levels")


def test_real_logs(shared, caplog):
    path = shared / "real/levels/nhkfm3.csv"
    found = levels(read_input(path), 88.1, zone="Asia/Tokyo")
    bins_db = np.loadtxt(path, delimiter=",", usecols=range(6, 134))
    assert found.level_dbm == pytest.approx(10 * np.log10((10 ** (bins_db / 10)).sum(axis=1)))
    assert iso_time(found.time_s[0]) == "2018-11-18T03:31:44.500000Z"
    assert "100 kHz of the 200 kHz" in caplog.text
    swept = levels(read_input(shared / "real/levels/test_validation.csv"), 81.5)
    assert (len(swept), swept.level_dbm[0]) == (7, pytest.approx(-13.5))
