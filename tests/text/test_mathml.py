import re

from fishery_common.text.mathml import mathml


def test_enlarged_brackets_are_typeset():
    html = mathml(r"\big\{ a \big\} \bigg[ b \bigg]^2")
    assert re.sub("<.*?>", "", html) == "{a}[b]2"
    assert html.count("minsize") == 2


def test_a_long_formula_is_cut_only_between_terms():
    html = mathml(r"x = -\alpha_{1} + \frac{\beta + \gamma}{2} - \left(\delta + \epsilon\right)")
    assert [re.sub("<.*?>", "", piece) for piece in html.split("</math>")[:-1]] == [
        "x",
        "=−α1",
        "+β+γ2",
        "−(δ+ϵ)",
    ]
