"""Each format's text is spelt out here from its description, apart from the writers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antennas.cut import HorizontalCut, VerticalCut
from antennas.formats import load_pattern, read_pattern, write_pattern
from antennas.pattern import Pattern
from core.errors import InputError
from core.io.files import InputFile

AZIMUTH = np.arange(360)


def across_db(azimuth, peak=40):
    """Lopsided, so that a mirror image cannot pass: 3 dB down 20° to the left and 40° to the right."""
    off = (np.asarray(azimuth) - peak + 180) % 360 - 180
    return np.maximum(-3 * (off / np.where(off < 0, 20, 40)) ** 2, -30)


def upward_db(elevation, tilt=-4):
    return np.maximum(-12 * ((np.asarray(elevation) - tilt) / 10) ** 2, -35)


def rows(form, angles, level, field=False):
    values = [10 ** (level(angle) / 20) if field else level(angle) for angle in angles]
    return "".join(form.format(angle, value) + "\n" for angle, value in zip(angles, values, strict=True))


MSI = (
    "NAME Panel\nFREQUENCY 100.5\nGAIN 8.00\nTILT ELECTRICAL\nHORIZONTAL 360\n"
    + rows("{} {:.3f}", range(360), lambda a: -across_db(a))
    + "VERTICAL 360\n"
    + rows("{} {:.3f}", range(360), lambda a: -upward_db(-((a + 180) % 360 - 180)))
)
EDX = (
    "'Panel', 10.15, 1\n"
    + rows("{}, {:.5f}", range(-180, 180), across_db, field=True)
    + "999\n1, 181\n40,\n"
    + rows("{}, {:.5f}", range(90, -91, -1), upward_db, field=True)
)
AZ = "30.0\n" + rows("{}\t{:.5f}", range(361), lambda a: across_db(a + 30), field=True)
EL = "0 0\n" + rows("{} {:.5f}", range(-10, 91), lambda a: upward_db(-a), field=True)
ANT = rows("{1:.3f}", range(360), across_db) + rows("{1:.3f}", range(360), lambda a: upward_db(90 - a))
NSMA = (
    "REVNUM:,NSMA WG16.99.050\nMODNUM:,Panel ! a comment\nGUNITS:,DBD/DBR\nMDGAIN:,8.0\nPATFRE:,100.5\nNUMCUT:,3\n"
    + ("PATCUT:,V\nPOLARI:,V/V\nNUPOIN:,360\n" + rows("{},{:.3f},", range(-180, 180), upward_db))
    + "PATCUT:,H\nPOLARI:,V/H\nNUPOIN:,3\n-120,-30\n0,-30\n120,-30\n"
    + ("PATCUT:,H\nPOLARI:,V/V\nNUPOIN:,360\n" + rows("{},{:.3f}", range(-179, 181), across_db))
    + "ENDFIL:,EOF\n"
)
CSV = (
    "cut,angle_deg,gain_dbi\n"
    + rows("H,{},{:.3f}", range(360), lambda a: across_db(a) + 10.15)
    + rows("V,{},{:.3f}", range(-90, 91), lambda a: upward_db(a) + 10.15)
)
TEXTS = {"msi": MSI, "edx": EDX, "splat": AZ, "radiomobile": ANT, "nsma": NSMA, "csv": CSV}
SPELLINGS = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: ("\n" + text).replace("\n", " \t\r\r\n").encode("utf-8-sig"),
    "wide": lambda text: text.replace("\n", "\r").encode("utf-16"),
}


@pytest.fixture
def run(cli, tmp_path):
    def pattern(content, *options, name="antenna.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("pattern", tmp_path / name, "--json", *options)

    return pattern


def is_the_panel(data, tilt=-4):
    assert data["azimuth_deg"] == list(range(360))
    assert data["horizontal_db"] == pytest.approx(across_db(AZIMUTH), abs=0.01)
    keys = ("tilt_deg", "max_azimuth_deg", "horizontal_beamwidth_deg", "vertical_beamwidth_deg", "front_to_back_db")
    assert [data[key] for key in keys] == pytest.approx([tilt, 40, 60, 10, 30], abs=0.1)
    return True


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_each_format_is_told_by_content(run, tmp_path, name, spelling):
    (tmp_path / "antenna.EL").write_bytes(SPELLINGS[spelling](EL))
    file = "antenna.az" if name == "splat" else "antenna.pat"
    data = run(SPELLINGS[spelling](TEXTS[name]), "--no-mirror", name=file).json()
    assert is_the_panel(data)
    assert (data["format"], data["warnings"]) == (name, [])
    assert data["gain_dbi"] == (None if name in ("splat", "radiomobile") else 10.15)


@pytest.mark.parametrize("text", [MSI, ANT, EDX])
def test_decimal_commas(run, text):
    assert is_the_panel(run(text.replace(".", ",").replace("10,15", "10")).json())


@pytest.mark.parametrize("ending", [".msi", ".pat", ".az", ".ant", ".adf", ".csv"])
@settings(max_examples=8)
@given(peak=st.integers(0, 359), tilt=st.integers(-12, 6), back=st.booleans())
def test_round_trips_keep_tilt_sign_and_azimuth_sense(tmp_path_factory, ending, peak, tilt, back):
    elevation = np.arange(-90.0, 91)
    cuts = [VerticalCut(elevation, upward_db(elevation, tilt), None, peak)]
    cuts += [VerticalCut(elevation, upward_db(elevation, tilt) - 30, None, (peak + 180) % 360)] * back
    path = tmp_path_factory.getbasetemp() / f"trip{ending}"
    write_pattern(Pattern(HorizontalCut(AZIMUTH * 1.0, across_db(AZIMUTH, peak)), tuple(cuts), 12.0, 1e8), path)
    found = load_pattern(path)
    assert found.tilt_deg == tilt
    assert found.gain_dbi == (None if ending in (".az", ".ant") else pytest.approx(12))
    assert found.summary()["horizontal_db"] == pytest.approx(across_db(AZIMUTH, peak), abs=0.01)
    assert found.level_db(peak + 40, tilt - 5) == pytest.approx(-6, abs=0.02)


@pytest.mark.parametrize(
    ("ending", "lines"),
    [
        (".msi", ["GAIN 8.00 dBd", "80 3.000", "4 0.000", "9 3.000"]),
        (".pat", ["'Panel', 10.15, 1", "80, 0.707946", "-4, 1.000000"]),
        (".el", ["4\t1.0000000", "-1\t0.7079458"]),
        (".adf", ["MDGAIN:,10.15", "ELTILT:,4.00", "80,-3.000,", "-4,0.000,"]),
    ],
)
def test_written_signs_are_the_formats_own(run, tmp_path, ending, lines):
    run(MSI, "--out", tmp_path / f"out{ending}").json()
    assert set(lines) <= set((tmp_path / f"out{ending}").read_text("utf-8").splitlines())


def test_radio_mobile_is_written_with_a_level_cut(run, tmp_path):
    run(EDX, "--out", tmp_path / "out.ant").json()
    level_db = np.loadtxt(tmp_path / "out.ant")
    assert level_db[0] == level_db[450] == pytest.approx(across_db(0) + upward_db(0), abs=0.01)
    assert level_db[360:541].argmax() == 94


def test_csv_keeps_phase_and_gaps(tmp_path):
    ring = HorizontalCut(np.arange(0.0, 360, 45), np.array([0, -1, np.nan, *[-9] * 5]), np.arange(8) * 40.0, -2.0)
    write_pattern(Pattern(ring, name="=1+1"), tmp_path / "element.csv")
    found = load_pattern(tmp_path / "element.csv")
    assert (found.phase_deg(45, 0), found.name, found.horizontal.elevation_deg) == (40, "=1+1", -2)
    assert np.isnan(found.level_db(90, 0))
    assert "'=1+1" in (tmp_path / "element.csv").read_text("utf-8")


def test_an_empty_row_of_a_table_does_not_open_an_msi_cut(run):
    text = "cut,azimuth_deg,elevation_deg,level_db\nhorizontal,0,,0\nhorizontal,90,,\nhorizontal,180,,-9\n"
    assert run(text).json()["horizontal_db"][:181:90] == [0, None, -9]


def test_splat_leans_towards_its_azimuth(tmp_path):
    (tmp_path / "a.az").write_text(AZ, "utf-8")
    (tmp_path / "a.el").write_text(EL.replace("0 0", "2.0 40.0 ; lean", 1), "utf-8")
    pattern = load_pattern(tmp_path / "a.el")
    elevation = np.arange(-10, 5)
    assert [elevation[pattern.level_db(each, elevation).argmax()] for each in (40, 130, 220)] == [-6, -4, -2]
    assert pattern.tilt_deg == -6


@pytest.mark.parametrize("count", [360, 361, 540, 541])
def test_earlier_radio_mobile_versions(run, count):
    data = run("\n".join(ANT.splitlines()[:count])).json()
    assert data["tilt_deg"] == (None if count < 540 else -4)
    assert data["max_azimuth_deg"] == 40


@pytest.mark.parametrize(
    "text",
    [
        "antenna_id|azimuth|field_value|^|\n" + rows("7|{}|{:.5f}|^|", range(360), across_db, field=True),
        "Bearing (°);Attenuation (dB)\n" + rows("{};{:.3f}", range(360), lambda a: -across_db(a)).replace(".", ","),
        "Slot\n600\n0 0 0\n1 0\nvoltage\n" + rows("{} {:.5f} 12.5", range(-180, 180), across_db, field=True),
        rows("{},{:.3f}", range(360), across_db),
    ],
)
def test_tables_of_azimuths_alone(run, text):
    data = run(text).json()
    assert data["horizontal_db"] == pytest.approx(across_db(AZIMUTH), abs=0.01)
    assert (data["tilt_deg"], data["gain_dbi"]) == (None, None)


def test_fcc_depression_angles_count_down(run):
    text = "depression_angle,field_value\n" + rows("{},{:.4f}", range(-10, 91), lambda a: upward_db(-a), field=True)
    assert run(text).json()["tilt_deg"] == -4


def test_a_3d_grid(run):
    cells = (f"{a},{e},{across_db(a) + upward_db(e) + 5}\n" for a in range(0, 360, 20) for e in range(-20, 21))
    data = run("azimuth_deg,elevation_deg,gain_dbi\n" + "".join(cells)).json()
    assert [data[key] for key in ("gain_dbi", "tilt_deg", "max_azimuth_deg", "vertical_azimuth_deg")] == [5, -4, 40, 40]


def test_bearing_and_mirror(run):
    data = run(MSI, "--mirror", "--bearing-deg", 100).json()
    assert data["horizontal_db"] == pytest.approx(across_db(100 - AZIMUTH), abs=0.01)


MSI_HEAD = MSI[: MSI.index("VERTICAL")] + "VERTICAL 360\n"


@pytest.mark.parametrize(
    ("text", "settled"),
    [
        (EDX.replace("10.15, 1", "10.15, 2"), ["--horizontal-values", "field", "--vertical-values", "field"]),
        (EDX.replace("10.15", "0.00"), ["--gain-dbi", "3"]),
        (NSMA, ["--no-mirror"]),
        (
            MSI_HEAD + rows("{} {:.3f}", range(360), lambda a: -upward_db(90 - min(a, 360 - a))),
            ["--vertical-angles", "from-zenith"],
        ),
        (
            MSI_HEAD.replace("ELECTRICAL", "4")
            + rows("{} {:.3f}", range(360), lambda a: -upward_db((a + 180) % 360 - 180)),
            ["--vertical-angles", "elevation"],
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(run, text, settled):
    doubtful = run(text)
    assert settled[0] in doubtful.err
    assert doubtful.json()["warnings"]
    sure = run(text, *settled)
    assert is_the_panel(sure.json())
    assert sure.err == ""


@pytest.mark.parametrize(("decibels", "suspect"), [(10, True), (20, False)])
def test_power_ratios_in_a_splat_file(run, decibels, suspect):
    text = "0\n" + rows("{} {:.4f}", range(360), lambda a: 10 ** (round(float(across_db(a)), 1) / decibels))
    assert ("--horizontal-values power" in run(text).err) == suspect
    settled = run(text, "--horizontal-values", "power" if suspect else "field").json()
    assert settled["horizontal_db"][80] == pytest.approx(-3, abs=0.01)


def test_nsma_chooses_a_frequency_and_reads_absolute_gain(run):
    def cut(frequency, peak):
        return f"PATFRE:,{frequency}\nPATCUT:,AZ\n" + rows(
            "{},{:.3f}", range(-180, 181), lambda a: across_db(a, peak) + 7
        )

    text = "REVNUM:,TIA/EIA-804-B\nGUNITS:,DBD/DBD\nMDGAIN:,\n" + cut(470, 10) + cut(700, 20) + "ENDFIL:,EOF\n" * 2
    assert "470, 700 MHz" in run(text).err
    data = run(text, "--frequency-mhz", 690).json()
    assert (data["frequency_hz"], data["max_azimuth_deg"], data["gain_dbi"]) == (700e6, 20, 9.15)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        *((text[: len(text) // 3].rpartition("\n")[0], ["whole"]) for text in (MSI, EDX, AZ, ANT, NSMA)),
        (MSI[:-300].rpartition("\n")[0], ["line 366", "360 rows"]),
        (MSI.replace("\n17 ", "\n17 x", 1), ["line 23"]),
        (MSI.replace("\n17 ", "\n16 ", 1), ["line 23", "another value"]),
        (MSI.replace("GAIN 8.00", "GAIN high"), ["line 3", "GAIN"]),
        (MSI.replace("GAIN 8.00", "GAIN 800"), ["line 3", "impossible"]),
        (MSI[:40], ["HORIZONTAL"]),
        (EDX.replace("10.15, 1", "10.15, 7"), ["line 1"]),
        (EDX.replace("1, 181", "9, 99999999999"), ["line 363"]),
        (EDX.replace("\n40, 1.00000", "\n40, -1", 1), ["line 222"]),
        (EDX.replace("\n40, 1.00000", "\n40, nan", 1), ["line 222"]),
        (AZ.replace("\n7\t", "\n777\t"), ["line 9", "azimuth"]),
        ("0\n" + rows("{} 0", range(360), across_db), ["zero in every direction"]),
        (ANT.replace("\n0.000", "\n-0.000").replace("\n-0.000", "\ninf", 1), ["line 41"]),
        (NSMA.replace("DBD/DBR", "W"), ["GUNITS"]),
        ("az,el,gain_db\n,0,\n240,9,-4\n", ["too few rows"]),
        ("azimuth,colour\n0,red\n", ["level_db"]),
        ("Dear Sir,\nthank you.\n", ["not a pattern"]),
        ('{"a": 1}', ["not a results file"]),
        (bytes(range(256)), ["binary"]),
    ],
    ids=lambda each: each[0] if isinstance(each, list) else "",
)
def test_malformed_files_are_refused(run, content, words):
    assert run(content).refused("antenna.txt", *words)


def test_conversion_says_what_it_cannot_do(run, tmp_path):
    flat = "\n".join(ANT.splitlines()[:360])
    assert run(flat, "--out", tmp_path / "a.msi").refused("no vertical cut", "--fill")
    assert "flat one" in run(flat, "--out", tmp_path / "a.msi", "--fill", "interpolate").err
    assert run(MSI, "--out", tmp_path / "a.xyz").refused(".msi")
    assert run(MSI, "--out", tmp_path / "antenna.txt", "--out-format", "edx").refused("also an input")
    fine = "elevation_deg,level_db\n" + rows("{:.1f},{:.3f}", np.arange(-900, 901) / 10, lambda e: upward_db(e, -0.4))
    assert "from -0.4° to 0°" in run(fine, "--out", tmp_path / "a.msi", "--fill", "floor").err


def test_summary_and_plot(cli, tmp_path):
    (tmp_path / "a.msi").write_text(MSI, "utf-8")
    outcome = cli("pattern", tmp_path / "a.msi", "--plot", tmp_path / "a.svg")
    assert all(words in outcome.out for words in ("10.15 dBi", "4.00° down", "30.0 dB"))
    assert "Horizontal beamwidth 60.0°" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@settings(max_examples=80)
@given(
    st.sampled_from([*TEXTS.values(), EL]),
    st.lists(st.tuples(st.integers(-400, 20), st.integers(0, 3), st.text("-019e.,: \nHV'", max_size=6)), max_size=3),
)
def test_damage_gives_a_pattern_or_a_refusal(text, edits):
    lines = text.splitlines()
    for start, count, inserted in edits:
        lines[start : start + count] = [inserted]
    try:
        pattern = read_pattern(InputFile("damaged", "\n".join(lines).encode()))
    except InputError as error:
        assert str(error).startswith("damaged")
    else:
        assert np.nanmax(pattern.sphere(5, 1).level_db) <= 0.01


@pytest.mark.parametrize(
    ("file", "gain_dbi", "tilt_deg", "level", "option"),
    [
        ("msi/80010465_0791_x_co.msi", 5.25, -2, (90, -10.15), None),
        ("msi/LTE-L_1960MHz_P1.txt", 3.43, -20.5, (0, 1.558 - 2.968), None),
        ("msi/Painel_mimo_Hpol_4niveis.prn", 9.15, 0, (0, -0.46), "--vertical-angles"),
        ("edx/EDX222.pat", 16.65, 0, (0, 20 * np.log10(0.462)), None),
        ("edx/T_END_FEED_8_Hpol.pat", None, 0, (0, 20 * np.log10(0.3568)), "--gain-dbi"),
        ("edx/SLOT_HRP.pat", None, None, (90, -8.87), "--horizontal-values"),
        ("splat/wnju-dt.az", None, -0.5, (0, 20 * np.log10(0.49)), None),
        ("splat/DB413-B.el", None, 0, (9, -0.2), "--vertical-values power"),
        ("radiomobile/DB413-B.ant", None, 0, (90, -4.9), None),
        ("radiomobile/Painel_de_FM.ant", None, None, (11, -0.125), None),
        ("radiomobile/Slot_UHF_220.ant", None, None, (180, -13), None),
    ],
)
def test_real_files(cli, shared, file, gain_dbi, tilt_deg, level, option):
    outcome = cli("pattern", shared / "real/patterns" / file, "--json")
    data = outcome.json()
    assert (data["gain_dbi"], data["tilt_deg"]) == (gain_dbi, tilt_deg)
    assert data["horizontal_db"][level[0]] == pytest.approx(level[1], abs=0.01)
    assert option in outcome.err if option else outcome.err == ""


def test_a_real_splat_pair_settles_to_its_radio_mobile_twin(cli, shared):
    folder = shared / "real/patterns"
    power = ("--horizontal-values", "power", "--vertical-values", "power")
    pair = cli("pattern", folder / "splat/DB413-B.az", "--json", *power).json()
    twin = cli("pattern", folder / "radiomobile/DB413-B.ant", "--json").json()
    assert pair["horizontal_db"] == pytest.approx(twin["horizontal_db"], abs=0.01)
    assert pair["vertical_db"][80:] == pytest.approx(twin["vertical_db"][80:101], abs=0.1)
