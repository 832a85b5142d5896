"""A folder holds one kind of result: a plan, a sweep or a comparison."""

from collections.abc import Collection
from pathlib import Path

from siting.model.errors import InputError
from siting.model.messages import aside
from siting.model.text import abridged
from siting.spec.study_file import STUDY_FILE, StudyFile

SUMMARY, SWEEP, COMPARISON = "summary.json", "sweep.json", "compare.html"
# The file by which each kind is known.
_KINDS = {SUMMARY: "a plan", SWEEP: "a sweep", COMPARISON: "a comparison"}


def refuse_other_kind(folder: Path, ours: Collection[str], names: Collection[str]) -> None:
    """Raise `InputError` if writing `names` would mix a comparison with another kind of result.

    `ours` are the files that siting has written in the folder. A plan and a sweep may replace each
    other, as scripts since 1.0 rely on that.
    """
    new = [kind for file, kind in _KINDS.items() if file in names]
    old = [kind for file, kind in _KINDS.items() if file in ours and (folder / file).exists()]
    others = [kind for kind in old if kind not in new]
    if new and others and _KINDS[COMPARISON] in (*new, *others):
        raise InputError.of(
            "would_overwrite",
            "{folder} holds {old}, which {new} will not replace: choose another folder{out}.",
            folder=folder,
            old=others[0],
            new=new[0],
            out=aside("out"),
        )


def refuse_several_plans(folder: Path) -> None:
    """Raise `InputError` naming the plan folders inside one that is no plan itself."""
    if not folder.is_dir() or (folder / SUMMARY).exists():
        return
    # A scenario may be a sweep, with its plans one level further down.
    found = sorted([*folder.glob(f"[!.]*/{SUMMARY}"), *folder.glob(f"[!.]*/[!.]*/{SUMMARY}")])
    plans = abridged([str(file.parent) for file in found]) if found else ""
    advice = f"give one of the plan folders inside it: {plans}"
    if (folder / SWEEP).exists():
        problem = f"holds a sweep; {advice}" if found else "holds a sweep, but no plan"
    elif (folder / COMPARISON).exists():
        alone = "holds a comparison, but no plan: give the folder of a plan that it compares"
        problem = f"holds scenarios; {advice}" if found else alone
    else:
        return
    raise InputError(f"{folder} {problem}.", code="not_a_plan")


def read_study(path: Path) -> StudyFile:
    """Read a study file or a folder's. A folder of scenarios has none, but its plans do."""
    if not (path / STUDY_FILE).exists():
        refuse_several_plans(path)
    return StudyFile.read(path)
