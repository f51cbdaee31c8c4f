import json

import pytest

from fishery_common.suite import report
from fishery_common.suite.folder import ResultsFolder
from tests.support import ROOT, load

STORED = load(ROOT / "tests" / "fixtures" / "24de449" / "sarkar2022")
LATER_KEYS = ("as_printed", "words", "symbols", "look_up", "defaults", "takeaway", "not_judged", "cover")


def damaged(value):
    """The results with one key after another replaced, at the top, in a claim, in a part and in a figure."""
    claim = next(claim for claim in STORED["claims"] if claim["parts"])
    for key in (*STORED, *LATER_KEYS):
        yield STORED | {"claims": [claim], key: value}
    for key in (*claim, "assuming", "fault", "follows_from", "why", "held", "headline"):
        yield STORED | {"claims": [claim | {key: value}]}
    for key in claim["parts"][0]:
        yield STORED | {"claims": [claim | {"parts": [claim["parts"][0] | {key: value}]}]}
    for key in ("id", "caption"):
        yield STORED | {"claims": [], "figures": [STORED["figures"][0] | {key: value}]}


@pytest.mark.parametrize("value", [None, 1, [None]])
def test_damaged_results_are_named_and_skipped_or_else_shown(tmp_path, value):
    folder, skipped = ResultsFolder(tmp_path), 0
    (tmp_path / "p").mkdir()
    for results in damaged(value):
        (tmp_path / "p" / "results.json").write_text(json.dumps(results))
        papers, problems = folder.results()
        if papers:
            assert 'id="p"' in report.index_page(papers, tmp_path)
            assert "Errata" in report.paper_page(tmp_path / "p", papers["p"])
            assert report.claims_csv(papers).startswith("paper,")
        else:
            assert str(tmp_path / "p" / "results.json") in problems[0]
            skipped += 1
    assert skipped > 15
