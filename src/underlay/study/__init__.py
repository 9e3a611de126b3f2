"""Studies: many drops, several methods, and the tables and figures that compare them."""

from typing import TYPE_CHECKING

from underlay._common.importing import lazy_names

if TYPE_CHECKING:
    from underlay.study.result import StudyResult as StudyResult
    from underlay.study.run import run_study as run_study

_HOMES = {"StudyResult": "result", "run_study": "run"}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
