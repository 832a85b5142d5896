"""The plan that a study file belongs to, against which a rerun is priced."""

import logging
from pathlib import Path

from siting.model.errors import InputError
from siting.report.folder import load_plan
from siting.report.kinds import SUMMARY
from siting.spec.study_file import STUDY_FILE, StudyFile
from siting.study.plan import PlanData

_log = logging.getLogger(__name__)


def earlier_plan(study_file: StudyFile, path: Path) -> PlanData | None:
    """Load the plan whose own study file this is, if any. A damaged plan can still be run again."""
    folder = path if path.is_dir() else path.parent
    is_own = path.is_dir() or path.name == STUDY_FILE
    is_of_plan = study_file.base.costs and not study_file.scenarios
    if not (is_own and is_of_plan and (folder / SUMMARY).exists()):
        return None
    try:
        return load_plan(folder)
    except InputError as error:
        _log.warning("The new plan cannot be compared with the earlier one. %s", error)
        return None
