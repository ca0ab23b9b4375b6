"""Write docs/formats/ from the declarations of each study: `make docs`."""

from pathlib import Path

from genplan.studies.study import STUDIES, study_named
from genplan.tables.declare import columns_of
from genplan.tables.manual import describe_format, describe_record

FORMATS = Path(__file__).parents[1] / "docs" / "formats"


def page(name: str) -> str:
    study = study_named(name)
    parts = [
        f"<!-- Made by `make docs` from the study's declarations. -->\n# The files of `{name}`\n",
        "What all cases share is in [Cases](../cases.md). A blank cell takes the default.\n",
        describe_format(study.case_format, study.plan_format),
    ]
    if columns_of(study.exact_options):
        parts.append(f"## Options of `exact`\n\n{describe_record(study.exact_options, 'Option')}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    for study_name in STUDIES:
        (FORMATS / f"{study_name}.md").write_text(page(study_name), encoding="utf-8")
