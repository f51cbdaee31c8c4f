import pytest

from fishery_common.text import prose


@pytest.mark.parametrize(
    "text",
    [
        "5 US$/kg and 20 US$/day",
        "5$/kg and 20$/day",
        "price ($) and cost ($)",
        "A$5, or 3 US$",
        "$5 a kg, in US$",
    ],
)
def test_money_is_not_mathematics(text):
    assert prose.plain(f"{text}, and $x_1$") == f"{text}, and x1"
    assert prose.html(text).striptags() == text


def test_a_subscript_may_follow_a_capital():
    assert prose.html("CO$_2$ and $a$/$b$").count('class="math"') == 3
