import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from antennas.licence import read_licence
from core.errors import InputError
from core.io.files import InputFile

RADIALS = range(0, 360, 10)


def read(text):
    return read_licence(InputFile("licence.csv", text.encode()))


def notice(reference="A1", frequency=100.1, more="t_ant_dir = D\nt_erp_v_dbw=37\n"):
    diagrams = "".join(
        f"<ANT_DIAGR_{name}>\n"
        + "".join(f"t_attn@azm{a:{digits}} = {a / step}\n" for a in RADIALS)
        + f"</ANT_DIAGR_{name}>\n"
        for name, digits, step in (("H", "03", 50), ("V", "", 100))
    )
    return (
        f"<NOTICE>\nt_notice_type = T01\nt_adm_ref_id = {reference}\nt_site_name = Вежа\nt_freq_assgn = {frequency}\n"
        f"t_remarks =\nt_erp_h_dbw = +40.0\n{more}<COORD>\nt_adm = F\nt_adm = D\n</COORD>\n{diagrams}</NOTICE>\n"
    )


def notices(*blocks):
    return (
        f"<HEAD>\nt_char_set = windows-1251\n</HEAD>\n{''.join(blocks)}<TAIL>\nt_num_notices = {len(blocks)}\n</TAIL>\n"
    )


@pytest.fixture
def run(cli, tmp_path):
    def licence(text, *options):
        (tmp_path / "licence.txt").write_bytes(text.encode("cp1251"))
        return cli("licence", tmp_path / "licence.txt", "--json", *options)

    return licence


def test_kilowatts_in_any_order_with_north_twice():
    licence = read("Azimuth (°),ERP (kW)\n180,0.1\n0,10\n360,10\n")
    assert (licence.azimuth_deg.tolist(), licence.limit_dbw.tolist()) == ([0, 180], pytest.approx([40, 20]))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("azimuth,attenuation_db,max_erp_kw\n0,0,10\n90,20,\n", []),
        ("azimuth,relative_db\n0,0\n90,-20\n", ["--max-erp-dbw", 40]),
        ("azimuth,relative_field\n0,1\n90,0.1\n", ["--max-erp-dbw", 40]),
        ("azimuth,field (%)\n330,100\n60,10\n", ["--max-erp-dbw", 40, "--bearing-deg", 30]),
        ("Richtung;Leistung\n0;40,0\n90;20,0\n", ["--columns", "azimuth=Richtung,limit=Leistung", "--values", "dbw"]),
    ],
)
def test_every_kind_of_table(run, text, options):
    assert run(text, *options).json()["limits"] == [
        {"polarisation": "total", "azimuth_deg": [0, 90], "limit_dbw": [40, 20]}
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("azimuth,erp\n0,50\n", "dBW, W or kW"),
        ("azimuth,erp_dbw\n0,50\n360,40\n", "line 3.*another limit"),
        ("azimuth,erp_dbw\n400,50\n", "line 2.*not an azimuth"),
        ("azimuth,erp_dbw\n0,5000\n", "line 2.*unit"),
        ("azimuth,attenuation_db\n0,3\n", "max_erp_dbw"),
        ("azimuth,attenuation_db,max_erp_dbw\n0,3,40\n10,-3,40\n", "line 3.*not an attenuation"),
        ("azimuth,field,max_erp_dbw\n0,3,40\n", "line 2.*not a relative field"),
        (notices(notice())[:900], "ends before"),
        (notices(notice().replace("t_attn@azm120 = 2.4\n", "")), "lacks t_attn@azm120"),
        (notices(notice().replace("= 2.4\n", "= -2\n")), "line 30: t_attn@azm120"),
        (notices(notice(more="t_polar = M\n")), "t_erp_v_dbw"),
        (notices(notice(), notice("A2")), "2 entries.*--entry"),
    ],
    ids=lambda each: each if len(each) < 40 else "",
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_notice_has_a_diagram_for_each_polarisation(run):
    text = notices(notice(), notice("A2", 100.2))
    assert [each["entry"] for each in run(text).json()["entries"]] == ["A1", "A2"]
    data = run(text, "--frequency-mhz", 100.2).json()
    assert (data["entry"], data["name"], data["max_erp_dbw"]) == ("A2", "Вежа", 40)
    assert {each["polarisation"]: each["limit_dbw"][10] for each in data["limits"]} == {"H": 38, "V": 36}
    assert read(notices(notice())).limit_dbw[10] == pytest.approx(10 * math.log10(10**3.8 + 10**3.6))


def test_a_notice_without_a_diagram_is_round():
    text = notices("<NOTICE>\nt_notice_type=GS1\nt_ant_dir=ND\nt_polar=V\nt_erp_v_dbw=33\n</NOTICE>\n")
    assert read(text).limit_dbw.tolist() == [33] * 36


@pytest.mark.parametrize("values", ["erp", "attenuation", "field"])
def test_conversion_keeps_the_limits(run, cli, tmp_path, values):
    before = run(notices(notice()), "--out", tmp_path / "out.csv", "--out-values", values).json()["limits"]
    after = cli("licence", tmp_path / "out.csv", "--json").json()["limits"]
    assert [each["polarisation"] for each in after] == ["H", "V"]
    assert np.array([e["limit_dbw"] for e in after]) == pytest.approx(
        np.array([e["limit_dbw"] for e in before]), abs=1e-3
    )


def test_ofcom_rows(run):
    radials = ",".join(str(each / 100) for each in RADIALS)
    text = f"id,Site,Freq.,In-Use ERP Total,Dir Max ERP,{','.join(map(str, RADIALS))}\n"
    text += (
        f'1,Hill,220.352,"2.000,000",90,{radials}\n2,Vale,225.648,"0.100,000",{"," * 36}\n3,Moor,225.648,,,{radials}\n'
    )
    hill = run(text, "--entry", "hill").json()
    assert (hill["frequency_hz"], hill["limits"][0]["limit_dbw"][10]) == (220.352e6, pytest.approx(32.01, abs=0.001))
    vale = run(text, "--entry", 2)
    assert vale.json()["limits"][0]["limit_dbw"] == [20] * 36
    assert "no pattern" in vale.err
    assert run(text, "--entry", "Moor").refused("line 4", "--max-erp-dbw")
    assert run(text, "--entry", "Fen").refused("no entries")


def test_another_list_must_say_what_it_holds(run):
    text = f"Station;{';'.join(map(str, RADIALS))}\nBerg;{';'.join(['31,5'] * 36)}\n"
    assert run(text).refused("--values")
    assert run(text, "--values", "dbw").json()["limits"][0]["limit_dbw"] == [31.5] * 36


def test_the_real_ofcom_list(cli, shared):
    folder = shared / "real/patterns/ofcom"
    both = ("licence", folder / "TxAntennaDAB.csv", "--details", folder / "TxParamsDAB.csv", "--json")
    data = cli(*both, "--entry", "Durris, Aberdeen", "--frequency-mhz", 220.352).json()
    assert data["entry"] == "745392"
    assert data["limits"][0]["limit_dbw"][:2] == pytest.approx([33.01 - 1.1, 33.01 - 1.7], abs=0.001)
    assert cli("licence", folder / "TxParamsDAB.csv").refused("--details")


def test_table_and_plot(cli, tmp_path):
    (tmp_path / "n.txt").write_text(notices(notice()), encoding="utf-8")
    assert "100°      38.00      36.00" in cli("licence", tmp_path / "n.txt", "--plot", tmp_path / "n.svg").out
    assert "ERP limits" in (tmp_path / "n.svg").read_text(encoding="utf-8")


@given(
    st.lists(st.tuples(st.integers(0, 95), st.sampled_from(["", "<NOTICE>", "</X>", "t_erp_h_dbw=x", "="])), max_size=3)
)
def test_a_damaged_notice_gives_its_limits_or_a_refusal(edits):
    lines = notices(notice()).splitlines()
    for place, text in edits:
        lines[place] = text
    try:
        assert np.isfinite(read("\n".join(lines)).limit_dbw).all()
    except InputError as error:
        assert str(error).startswith("licence.csv")


def fcc(cli, tmp_path, level_db, *options):
    cells = "".join(f"{a},{'' if np.isnan(level) else level}\n" for a, level in zip(RADIALS, level_db, strict=True))
    (tmp_path / "measured.csv").write_text("azimuth_deg,level_db\n" + cells, "utf-8")
    checks = cli("pattern", tmp_path / "measured.csv", "--json", "--fcc", *options).json()["fcc"]
    return {each["check"]: (each["value"], each["passes"]) for each in checks}


def test_fcc_ratio_and_slope(cli, tmp_path):
    vee = -np.abs(np.arange(36.0) - 18)
    assert fcc(cli, tmp_path, vee * 15 / 18)["max_to_min"] == (15, True)
    assert fcc(cli, tmp_path, vee) == {
        "max_to_min": (18, False),
        "change_in_10_deg": (1, True),
        "widest_step": (10, True),
    }
    assert fcc(cli, tmp_path, -np.arange(36) / 10)["change_in_10_deg"] == (3.5, False)  # Across north.
    assert fcc(cli, tmp_path, np.where(vee == -9, np.nan, vee / 2))["max_to_min"] == (9, None)


@pytest.mark.parametrize(("field", "passes"), [(0.7, True), (0.6, False)])
def test_fcc_rms(cli, tmp_path, field, passes):
    (tmp_path / "round.csv").write_text("azimuth,relative_field\n" + "".join(f"{a},1\n" for a in RADIALS), "utf-8")
    found = fcc(cli, tmp_path, np.repeat([0, 20 * math.log10(field)], 18), "--authorised", tmp_path / "round.csv")
    assert found["rms_of_authorised"] == (pytest.approx(100 * math.sqrt((1 + field**2) / 2)), passes)
