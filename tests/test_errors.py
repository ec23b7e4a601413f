import pytest

from redtop.errors import counted
from redtop.weather.repairs import REPAIRS


@pytest.mark.parametrize(
    ("plural", "singular"),
    [
        ("days", "day"),
        ("age classes", "age class"),
        ("such cases", "such case"),
        (REPAIRS["filled"], "missing value was interpolated"),
        ("days that the files hold more than once were merged", "day that the files hold more than once was merged"),
        ("values that their producer flags were lost", "value that its producer flags was lost"),
        ("places (Twin Lakes are) lie outside, and have none", "place (Twin Lakes are) lies outside, and has none"),
    ],
)
def test_only_a_count_of_one_changes_the_wording(plural, singular):
    assert counted(1, plural) == f"1 {singular}"
    assert [counted(count, plural) for count in (0, 1001)] == [f"0 {plural}", f"1,001 {plural}"]
