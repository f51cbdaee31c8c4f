from fishery_common.suite.catalog import Paper
from tests.support import small_notebook


def test_an_annotated_parameter_keeps_its_meaning(tmp_path):
    path = small_notebook(tmp_path / "one.ipynb")
    path.write_text(path.read_text("utf-8").replace("a = 1.0", "a: float = 1.0"), "utf-8")
    assert Paper.read(path).meanings == {"a": "a number"}
