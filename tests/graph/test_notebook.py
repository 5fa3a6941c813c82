from xml.etree import ElementTree

import byway


def parsed(result):
    return ElementTree.fromstring(f"<page>{result._repr_html_()}</page>")


def test_names_stay_text():
    g = byway.Graph.from_edges([("<script>", "b&", 1, {"<b>"})])
    for result in (g, byway.shortest_path(g, "<script>", "b&")):
        page = parsed(result)
        assert "<script>" in "".join(page.itertext())
        assert not page.findall(".//script") + page.findall(".//b")


def test_alternatives_show_a_row_and_a_line_each():
    page = parsed(byway.alternatives(byway.read("demo"), 254, 769, tags=["cafe"]))
    assert len(page.findall(".//tbody/tr")) == len(page.findall(".//polyline")) == 3
    assert "cafe" in "".join(page.itertext())
