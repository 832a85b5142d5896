"""`siting run`: a study file, or a plan's own, with flags as changes."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from siting.cli import questions
from siting.cli.compare import comparison_record, comparison_report
from siting.cli.console import error_record, running, say, say_json
from siting.cli.flags import Given, as_keywords
from siting.model.errors import InputError, SitingError
from siting.spec import OPTIONS, Part, values
from siting.spec.study_file import ONLY_PLAN
from siting.study.loading.notes import notes_on_failure

if TYPE_CHECKING:
    from siting.api.comparing import Scenarios
    from siting.api.scenarios import Result

DEFAULT_OUT = Path("maps/run")


@notes_on_failure()
def run(given: Given, file: Path, without: list[str] | None) -> None:
    """Run a study file, or a plan again. Flags override what it says."""
    with questions.running_as(given):
        from siting.report.kinds import read_study

        study_file = read_study(file.expanduser())
        overrides = _taken_away(without or []) | as_keywords(given, values.several)
    asked = {**study_file.base.options, **overrides}
    output = {name: value for name, value in asked.items() if OPTIONS[name].part is Part.OUTPUT}
    out, tiles = output.get("out") or DEFAULT_OUT, output.get("tiles")
    folders = {name: out / name for name in study_file.scenarios}
    found: dict[str, Result] = {}
    with questions.running_as(output), ExitStack() as stack:
        from siting.api.plan import Plan
        from siting.api.rerun import earlier_plan
        from siting.api.scenarios import recipes_of, results, side_by_side
        from siting.report.comparison.folder import COMPARISON_FILES
        from siting.report.folder import output_folder
        from siting.report.sweep_folder import SWEEP_FILES
        from siting.report.whole import require_writable
        from siting.study.loading.memo import Memo

        memo = Memo()
        recipes = recipes_of(study_file, file.expanduser(), overrides, memo)
        earlier = earlier_plan(study_file, file.expanduser())
        if study_file.scenarios:
            questions.require_folder(out)
            stack.enter_context(output_folder(out, COMPARISON_FILES, tiles))
        for name, recipe in recipes.items():
            folder = folders.setdefault(name, out)
            if recipe.command == "sweep":
                questions.require_folder(out)
                require_writable(folder, SWEEP_FILES)
                recipes[name] = replace(recipe, options={**recipe.options, "out": folder})
            else:
                stack.enter_context(questions.place_for_plan(folder, tiles))
        for name, result in results(recipes, memo, earlier):
            if isinstance(result, SitingError) and not study_file.scenarios:
                raise result
            if isinstance(result, Plan):
                result.save(folders[name], tiles=tiles)
            found[name] = result
        scenarios = side_by_side(recipes, found, memo) if study_file.scenarios else None
        if scenarios:
            scenarios.save(out, tiles=tiles)
        answer = _as_json(found, scenarios) if output.get("json") else None
        if answer is None and scenarios:
            text = f"{_overview(found, folders)}\n\n{comparison_report(scenarios, out)}"
        elif answer is None:
            text = _report(found[ONLY_PLAN], out)
    failures = list(filter(None, map(_failure, found.values())))
    if answer is None:
        say(text)
    else:
        say_json(answer, failures[0] if failures else None)
    with running(quiet=True):
        if failures:
            raise failures[0]
        if len(found) < len(recipes):
            raise KeyboardInterrupt


def _taken_away(without: list[str]) -> dict[str, None]:
    names = [word.strip(" -").replace("-", "_") for text in without for word in text.split(",")]
    for name in names:
        if name not in OPTIONS:
            hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, OPTIONS, 1))
            raise InputError(
                f"--without names {name!r}, which is no option.{hint}", code="bad_flag"
            )
    return dict.fromkeys(names)


def _is_sweep(result: Any) -> bool:
    return hasattr(result, "table")


def _failure(result: Any) -> SitingError | None:
    if isinstance(result, SitingError):
        return result
    return questions.sweep_failure(result) if _is_sweep(result) else None


def _as_json(found: Mapping[str, Any], scenarios: "Scenarios | None") -> dict[str, Any]:
    records = {name: _record(result) for name, result in found.items()}
    if scenarios is None:
        return records[ONLY_PLAN]
    return {"scenarios": records, "comparison": comparison_record(scenarios)}


def _record(result: Any) -> dict[str, Any]:
    if isinstance(result, SitingError):
        return {"error": error_record(result)}
    return questions.sweep_record(result) if _is_sweep(result) else dict(result.summary)


def _report(result: Any, folder: Path) -> str:
    return (questions.sweep_report if _is_sweep(result) else questions.plan_report)(result, folder)


def _overview(found: Mapping[str, Any], folders: Mapping[str, Path]) -> str:
    """Give each scenario's headline and warnings. The rest is in its folder."""
    from siting.report.summary import headline

    parts = []
    for name, folder in folders.items():
        result = found.get(name)
        if result is None:
            text = "It was not run."
        elif isinstance(result, SitingError):
            text = f"It has no plan. {result}"
        elif _is_sweep(result):
            text = f"\n{questions.sweep_report(result, folder)}"
        else:
            warnings = [f"Warning: {warning}" for warning in result.summary["warnings"]]
            text = "\n  ".join([headline(result), *warnings, f"Wrote {folder}."])
        parts.append(f"{name}: {text}")
    return "\n\n".join(parts)
