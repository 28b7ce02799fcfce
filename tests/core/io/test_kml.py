from xml.etree import ElementTree

import numpy as np

from core.io.kml import Folder, Placemark, to_kml


def test_text_stays_text_and_a_gap_breaks_a_line():
    name = "<b>A & B</b>"
    line = Placemark(name, "line", [1, 2, np.nan, 3, 4], [5, 6, 7, 8, 9], 100, colour="#112233", description=name)
    root = ElementTree.fromstring(to_kml(Folder("Bell\x07", [Folder("Inner", [line])])))
    assert root.findtext(".//{*}Placemark/{*}name") == name
    assert root.findtext(".//{*}description") == "&lt;b&gt;A &amp; B&lt;/b&gt;"
    assert root.findtext(".//{*}LineStyle/{*}color") == "ff332211"
    assert [each.text.split()[0] for each in root.findall(".//{*}LineString/{*}coordinates")] == [
        "5.0000000,1.0000000,100.0",
        "8.0000000,3.0000000,100.0",
    ]
