import pytest

from daemons.tables import as_text


@pytest.mark.parametrize(
    "name",
    [
        "007",
        "1-2",
        "1E5",
        "3.10",
        "12:30",
        "SEPT2",
        "Mar-1",
        "1 Dec",
        "TRUE",
        "=A1",
        "+x",
        "@x",
        "-x",
    ],
)
def test_what_a_spreadsheet_would_change_is_marked_as_text(name):
    assert as_text(name) == f'="{name}"'


@pytest.mark.parametrize("name", ["barcode01", "3xFLAG", "A1", "E. coli #2", "marker2", "May"])
def test_other_names_stay_as_they_are(name):
    assert as_text(name) == name


def test_a_name_cannot_leave_its_cell():
    assert as_text('="a"\tb\n') == '="=""a"" b "'
