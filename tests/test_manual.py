import pytest

from genplan.studies.study import STUDIES
from scripts.format_pages import FORMATS, page


@pytest.mark.parametrize("study", STUDIES)
def test_the_format_pages_are_up_to_date(study):
    assert (FORMATS / f"{study}.md").read_text(encoding="utf-8") == page(study), "run `make docs`"
