import base64
import re
from urllib.parse import unquote

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from fishery_common.suite.catalog import Paper
from fishery_common.suite.pages import notebook_page

PICTURE = base64.b64encode(b"\x89PNG a picture").decode()


def page(folder, text, **cell):
    notebook = new_notebook(cells=[new_markdown_cell(text, **cell)])
    return notebook_page(notebook, Paper("p", folder / "p.ipynb", "P", {}, {})).split("<main>")[1]


@pytest.mark.parametrize(
    "text",
    [
        "![The paper's $x$](attachment:Fig%202.png)",
        '<img width="50%" src="attachment:Fig 2.png">',
        "![](<scans/café 2.png>)",
        "<img src='scans/café 2.png'>",
    ],
)
def test_a_picture_in_markdown_is_put_into_the_page(tmp_path, text):
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans" / "café 2.png").write_bytes(base64.b64decode(PICTURE))
    html = page(tmp_path, text, attachments={"Fig 2.png": {"image/png": PICTURE}})
    assert f'src="data:image/png;base64,{PICTURE}"' in html
    assert "<math" not in html


@pytest.mark.parametrize(
    "text",
    [
        "So\n\\begin{align}\na_1 &= b_1 \\nonumber \\\\\nc^* &= d^*\n\\end{align}\nand on.",
        r"So $$\begin{aligned} a &= b \\[2pt] c &= d \end{aligned} \tag{3}$$ and on.",
        "> $$\n> \\begin{split} a &= b \\\\\n> c &= d \\end{split}\n> $$",
        r"\begin{equation}\begin{aligned} a &= b \\ c &= d \end{aligned}\end{equation}",
        r"\begin{gather*} a = b \\ c = d \end{gather*}",
    ],
)
def test_aligned_equations_are_typeset(tmp_path, text):
    html = page(tmp_path, text)
    assert html.count("<mtr>") == 2
    assert not re.search(r"[&\\$]|2pt", html)


@pytest.mark.parametrize(
    "text",
    [
        "`$x$` costs $5 or $6.",
        "```\n$$y$$\n```",
        "~~~sh\necho $a$b\n~~~",
        "<code>$a$</code>",
        "[it](https://example.org/?$top=1&$skip=2), [it](a$b$c.html) or <https://example.org/$a$>",
        "5 US$/kg and 20 US$/day",
    ],
)
def test_code_addresses_and_money_in_markdown_are_not_mathematics(tmp_path, text):
    html = page(tmp_path, f"{text}\n\nSo $z$.")
    assert html.count("<math") == 1
    assert unquote(html).count("$") >= text.count("$")


def test_code_is_folded_where_the_notebook_folds_it(tmp_path):
    hidden = {"jupyter": {"source_hidden": True}}
    sliders = {
        "image/png": PICTURE,
        "text/plain": "Sliders for a",
        "application/vnd.jupyter.widget-view+json": {},
    }
    cells = [
        new_code_cell("one", metadata=hidden),
        new_code_cell("two", metadata=hidden),
        new_code_cell("three"),
    ]
    cells[-1].outputs = [new_output("display_data", sliders)]
    html = notebook_page(new_notebook(cells=cells), Paper("p", tmp_path / "p.ipynb", "P", {}, {}))
    order = re.findall(
        r"</?details|\bone|two|three|still picture|Sliders for a",
        re.sub("<span.*?>", "", html.split("<main>")[1]),
    )
    assert order == ["<details", "one", "two", "</details", "three", "Sliders for a", "still picture"]
