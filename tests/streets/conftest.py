import pytest

from tests.streets.drawing import bare, tagged


@pytest.fixture(params=["tagged", "bare", "in feet"])
def build(request, tmp_path):
    """Makes a map from OpenStreetMap's tags, from shapes and names alone, or on a plane."""
    if request.param == "tagged":
        return lambda nodes, ways: tagged(tmp_path, nodes, ways)
    return lambda nodes, ways: bare(nodes, ways, 0.3048 if request.param == "in feet" else None)
