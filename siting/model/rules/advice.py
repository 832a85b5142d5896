"""The one place where a cause and its remedies become the sentences of an `Infeasible`."""

from collections.abc import Mapping, Sequence
from typing import Any

from siting.model.infeasible import Infeasible
from siting.model.messages import Message, joined
from siting.model.rules import ARGUMENTS, RULES
from siting.model.rules.required import RequiredAt
from siting.model.rules.views import Remedy

_BY_NAME = {rule.name: rule for rule in (*RULES, RequiredAt())} | ARGUMENTS
UNSETTLED = "Smaller or other changes may work too: some trials ran out of time."


def advised(
    fault: Infeasible,
    remedies: Sequence[Remedy],
    asked: Mapping[str, Any],
    settled: bool,
    remarks: Sequence[str] = (),
) -> Infeasible:
    """Give the fault's cause with these remedies, which change the values that were `asked`."""
    advice: str = "relax the number of sites, the loads or the outliers"
    if remedies:
        each = joined((_worded(remedy, asked) for remedy in remedies), ", or ")
        advice = Message("remedies", "use {each}", each=each)
    caveat = [UNSETTLED] if remedies and not settled else []
    reason = Message(
        fault.cause.code,
        "{cause}: {advice}.{remarks}",
        cause=fault.cause,
        advice=advice,
        remarks=joined(["", *remarks, *caveat], " "),
        settled=settled,
    )
    return Infeasible(reason, fault.clients, fault.sites, remedies)


def clash(remedies: Sequence[Remedy], left_out: Sequence[int]) -> Infeasible:
    """Where counting finds no cause, name the rules that each give a plan when loosened."""
    firsts = [_BY_NAME[next(iter(remedy))] for remedy in remedies if not _lifts_several(remedy)]
    binding = ", ".join(rule.subject for rule in firsts if rule.subject)
    template = "No plan keeps all the constraints at once"
    if binding:
        template += " (binding: {binding})"
    if left_out:
        template += "; the plan that serves the most still leaves out {clients}"
    return Infeasible.because("rules_clash", template, clients=left_out, binding=binding)


def _worded(remedy: Remedy, asked: Mapping[str, Any]) -> Message:
    changes = (_BY_NAME[name].advice(value, asked[name]) for name, value in remedy.items())
    template = "{all}, then tighten one at a time" if _lifts_several(remedy) else "{all}"
    return Message("remedy", template, all=joined(changes, " with "))


def _lifts_several(remedy: Remedy) -> bool:
    """Whether it is the last resort. Any other remedy is about one rule."""
    return sum(bool(_BY_NAME[name].subject) for name in remedy) > 1
