"""What a comparison says in words: who gains, which plan holds up, and what does not compare."""

from collections.abc import Iterable, Iterator
from math import inf, isclose

from siting.model.text import counted, listed, share_text
from siting.report.comparison.tables import Tables
from siting.report.compose.terms import terms_of
from siting.report.document import Kind, Term
from siting.report.figures import demand_text
from siting.study.comparing.lineup import Lineup, measure_of, total_demand
from siting.study.comparing.matching import is_located
from siting.study.comparing.trials import Trials, differs_in_data, judged_by

_CUT_OFF_SHARE = 0.001  # Of all demand: a smaller difference between plans is not pointed out.
_WORSE = {
    "radius": "the longest trip is {} longer",
    "mean_cost": "the mean trip is {} longer",
    "unserved": "they leave out {} more",
    "total": "they cost {} more",
}


def joined(names: Iterable[str]) -> str:
    """Write one name, or several as a list."""
    words = list(names)
    return listed(words, "and") if words[1:] else words[0]


def on_sites(tables: Tables) -> str:
    """Say how far the plans agree."""
    sites = tables.sites
    if len(tables.lineup.plans) < 2:
        return ""
    everyone = "both plans" if len(tables.lineup.plans) == 2 else "every plan"
    shared = sites[sites["shared"]]
    if len(shared) == len(sites):
        return "The plans open the same sites."
    if shared.empty:
        return f"No site is in {everyone}."
    text = f"Of the {len(sites):,} sites that any plan opens, {len(shared):,} "
    text += f"{'is' if len(shared) == 1 else 'are'} in {everyone}"
    if old := int(shared["existing"].sum()):
        text += f": {old:,} existing and {len(shared) - old:,} new"
    return f"{text}."


def on_pair(lineup: Lineup, name: str, other: str) -> str:
    """Say who gains and who loses with one plan in place of the other, or why that is unknown."""
    plan, balance = lineup.plans[name], lineup.balance(name, other)
    if balance is None:
        is_alike = measure_of(plan.summary) == measure_of(lineup.plans[other].summary)
        why = "they are about other clients" if is_alike else "their trips are measured differently"
        return f"Gains and losses of {name} against {other} are left out, as {why}."

    def some(demand: float) -> str:
        share = share_text(demand / total_demand(plan))
        return f"{demand_text(demand, plan.summary)} ({share})" if demand else "nobody"

    text = f"Against {other}, {name} changes no trip."
    if balance.gained or balance.lost:
        text = (
            f"Against {other}, the trip in {name} is shorter for {some(balance.gained)} and "
            f"longer for {some(balance.lost)}."
        )
        if differs_in_data(lineup, name, other):
            text += " Their data differ, so that need not be due to their sites."
    if balance.unmatched:
        text += f" Not counted, as {other} lacks them: {some(balance.unmatched)}."
    return text


def regret_term(trials: Trials) -> Term:
    """Name the worst regret, in the unit of the scenarios' figure if they share one."""
    if trials.is_relative:
        return Term("Worst regret", Kind.SHARE)
    term = trial_term(trials, next(iter(trials.found)))
    return Term("Worst regret", Kind.MONEY if term.kind is Kind.MONEY else Kind.NUMBER, term.unit)


def trial_term(trials: Trials, scenario: str) -> Term:
    """Name the figure by which a scenario judges sites."""
    summary = trials.lineup.plans[scenario].summary
    return terms_of(summary)[judged_by(summary)]


def on_holding_up(trials: Trials) -> str:
    """Name the plan whose worst regret is least. Nothing is ranked if some trials are missing."""
    regrets = trials.worst_regrets()
    if trials.notes or len(regrets) < 2:
        return ""
    least = min(regrets.values())
    if least == inf:
        if any(not breaks_rules(trials, name) for name in regrets):
            return ""
        return "No plan's sites can keep the rules of every scenario."
    best = [name for name, regret in regrets.items() if isclose(regret, least, rel_tol=1e-6)]
    text = f"The sites of {joined(best)} hold up best: "
    if len(best) == len(regrets):
        text = "The plans' sites hold up equally well: "
    if not least:
        text += "no other plan does better in any scenario."
    else:
        term = regret_term(trials)
        number = term.kind.write(least)
        summary = trials.lineup.plans[next(iter(trials.found))].summary
        words = "the result is {} worse" if trials.is_relative else _WORSE[judged_by(summary)]
        amount = f"{number} {term.unit_of(number)}".strip()
        text += f"at worst, {words.format(amount)} than with the best plan for that scenario."
    counts = {int(trials.lineup.plans[name].solution.units.sum()) for name in regrets}
    if len(counts) > 1:
        text += (
            f" That is no even match: the plans open from {min(counts):,} to "
            f"{counted(max(counts), 'site')}."
        )
    elif beaten := [name for name in trials.found if trials.regrets(name).get(name)]:
        text += (
            f" That is no even match: other sites beat {joined(beaten)} on the very data that "
            f"{'they were' if beaten[1:] else 'it was'} made for, so the candidates or the rules "
            "differ too, or a search ended early."
        )
    return text


def breaks_rules(trials: Trials, name: str) -> bool:
    """Whether a plan's sites cannot keep the rules of some scenario."""
    return any(found[name].broken for found in trials.found.values() if name in found)


def caveats(tables: Tables) -> Iterator[str]:
    """Say what was left out of the comparison, and what must not be read into it."""
    lineup, trials = tables.lineup, tables.trials
    plans = lineup.plans
    if not plans:
        return
    first, *others = plans
    if strangers := [name for name in others if not lineup.has_same_clients(name, first)]:
        yield (
            f"The clients of {joined(strangers)} are not those of {first}, so a better figure "
            "need not mean better sites."
        )
    if not has_one_total(lineup):
        yield "The plans' demand differs in total or in kind, so shares stand in place of counts."
    if len(tables.standards) > 1:
        yield "The plans' trips are in different units, which are kept apart."
    elif len({measure_of(plan.summary) for plan in plans.values()}) > 1:
        yield "The plans measure trips differently, so shorter ones need not mean better sites."
    yield from (on_pair(lineup, name, first) for name in others if not lineup.balance(name, first))
    cut_off = (tables.figures["no_route"] / tables.figures["demand"]).dropna()
    if cut_off.max() - cut_off.min() > _CUT_OFF_SHARE:
        yield (
            f"In {cut_off.idxmax()}, {share_text(cut_off.max())} of the demand has no route and "
            "so no trip, which can make its trips look short."
        )
    unplaced = [name for name, plan in plans.items() if not is_located(plan.sites)]
    if unplaced and others:
        yield f"There are no coordinates in {joined(unplaced)}, so sites are matched by id alone."
    ungrouped = [name for name in plans if name not in set(tables.groups["plan"])]
    if ungrouped and len(tables.groups):
        yield f"The figures by group leave out {joined(ungrouped)}, with no groups or other ones."
    if pairs := lineup.within_gaps:
        names = "; ".join(f"{one} and {other}" for one, other in pairs)
        yield (
            "These plans differ by less than is left to prove, so a longer search could change "
            f"their order: {names}."
        )
    yield from trials.notes
    if trials.notes and trials.found:
        yield "As some trials are missing, no plan is named as holding up best."


def has_one_total(lineup: Lineup) -> bool:
    """Whether counts of demand mean the same in all plans."""
    first, *others = lineup.plans.values()
    return all(
        plan.summary["demand_unit"] == first.summary["demand_unit"]
        and isclose(total_demand(plan), total_demand(first), rel_tol=1e-9)
        for plan in others
    )
