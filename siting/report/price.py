"""The price of a change against the earlier plan, in words."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, floor, isclose
from typing import Any, TypeAlias

from siting.model.objectives import OBJECTIVES
from siting.model.text import counted, listed, rounded, unit_after
from siting.report.figures import cost_text, demand_text, limit_text, money_text, trip_text
from siting.report.settings import setting_text
from siting.report.upheavals import upheaval_text
from siting.spec import OPTIONS, Form
from siting.study.comparing.changes import Change, direction_of, is_of_search
from siting.study.comparing.matching import difference

Summary: TypeAlias = Mapping[str, Any]

UNCHANGED = "Nothing changed against the earlier plan: the question and the sites are the same."
# What it is to add sites to a rule, and to take them out of it.
_VERBS = {"exclude": ("vetoing", "allowing"), "required": ("requiring", "no longer requiring")}
# More changes, or more sites in one, are only counted in a sentence.
MOST_NAMED = 2


def price_of_change(summary: Summary) -> str:
    """Say what was changed, what that costs, how sure that is, and what it does to everyone."""
    if "earlier" not in summary:
        return ""
    if is_unchanged(summary):
        return UNCHANGED
    earlier = summary["earlier"]
    subject = _subject(summary)
    if reason := _why_no_price(summary):
        sentences = [f"Against the earlier plan, {subject} has no single price, as {reason}."]
        sentences += _by_each_limit(summary)
    else:
        sentences = [f"Against the earlier plan, {subject} {_effect(summary)}.", _doubt(summary)]
    if routes := upheaval_text(earlier, summary):
        # It leads, as cutting people off makes every figure of trips look better.
        figures = sentences[0].removeprefix("Against the earlier plan, ")
        sentences[0] = (
            f"Against the earlier plan, {routes} So the plans' trips count different people. "
            f"{figures[0].upper()}{figures[1:]}"
        )
    elif earlier["same"]["demand"] and earlier["same"]["unit"]:
        sentences.append(_for_everyone(summary))
    return " ".join(filter(None, sentences))


def is_unchanged(summary: Summary) -> bool:
    """Whether the same question gave the same sites and value."""
    earlier = summary["earlier"]
    differs = earlier["changes"] or earlier["added"] or earlier["dropped"]
    is_same_kind = earlier["question"] == summary["question"]
    return not differs and is_same_kind and _is_same(earlier["value"], summary["value"])


def change_texts(summary: Summary) -> list[str]:
    """Word each change so that it can be the subject of a sentence."""
    return [text for change in summary["earlier"]["changes"] for text in _worded(change, summary)]


def site_phrase(name: str) -> str:
    """Make a name that only says where a site is fit into a sentence.

    >>> site_phrase("Dindri"), site_phrase("2.1 km E of Dindri")
    ('Dindri', 'the site 2.1 km E of Dindri')
    """
    return f"the site {name}" if name[:1].isdigit() else name


def _subject(summary: Summary) -> str:
    texts = change_texts(summary)
    if not texts:
        evaluated = "evaluate" in (summary["question"], summary["earlier"]["question"])
        return "the change of sites" if evaluated else "searching again"
    if len(texts) > MOST_NAMED:
        return f"making {len(texts):,} changes"
    return " while ".join(texts)


def _worded(change: Change, summary: Summary) -> list[str]:
    option = OPTIONS[change["option"]]
    label = f'"{option.label or option.name}"'
    if "added" in change:
        verbs = _VERBS.get(option.name, (f"adding to {label}", f"taking out of {label}"))
        parts = zip(verbs, (change["added"], change["removed"]), strict=True)
        return [f"{verb} {_sites(names)}" for verb, names in parts if names]
    old, new = change["before"], change["after"]
    if option.name == "require_at":
        return _places(old or [], new or [])
    if option.form is Form.SWITCH:
        return [f"turning {'on' if new else 'off'} {label}"]
    before = None if old is None else setting_text(option, old, summary["earlier"])
    after = None if new is None else setting_text(option, new, summary)
    if before == after:
        what = "travel costs" if option.name == "matrix" else f"data for {label}"
        return [f"using other {what}"]
    if before is None:
        return [f"setting {label} to {after}"]
    if after is None:
        return [f"doing without {label} ({before})"]
    return [f"changing {label} from {before} to {after}"]


def _sites(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        return counted(len(names), "site")
    return " and ".join(map(site_phrase, names))


def _places(old: Sequence[str], new: Sequence[str]) -> list[str]:
    lists = [place for place in new if place not in old], [p for p in old if p not in new]
    return [
        f"{verb} a site at {listed(places, 'and') if places[1:] else places[0]}"
        for verb, places in zip(_VERBS["required"], lists, strict=True)
        if places
    ]


def _why_no_price(summary: Summary) -> str:
    earlier = summary["earlier"]
    same = earlier["same"]
    if not same["clients"]:
        return "the clients are not the same"
    if not same["demand"]:
        return "the demand is not the same"
    if not same["unit"]:
        return "trips are measured in another unit"
    if "evaluate" in (earlier["question"], summary["question"]):
        return "sites that are only described have no aim"
    if not same["objective"]:
        return "the plans have different aims"
    if OBJECTIVES[summary["objective"]].counts_unserved and not same["max_cost"]:
        return "the plans count people within different limits"
    return ""


def _by_each_limit(summary: Summary) -> list[str]:
    """Hold both plans' sites to one limit at a time."""
    sentences = []
    for near in summary["earlier"].get("near", ()):
        then, now = (demand_text(near[when], summary) for when in ("before", "after"))
        against = "as" if then == now else f"against {then}"
        limit = limit_text(near["limit"], summary)
        sentences.append(f"Within {limit} of a site: {now}, {against} with the earlier sites.")
    return sentences


def _effect(summary: Summary) -> str:
    earlier = summary["earlier"]
    quantity = OBJECTIVES[summary["objective"]].quantity
    if quantity == "demand":
        return _in_people(summary)
    effect = _in_trips(summary) if quantity in ("cost", "travel") else _in_sites_or_money(summary)
    if _is_same(earlier["unserved"], summary["unserved"]):
        return effect
    # A shorter trip may only have been bought by serving fewer.
    then, now = (demand_text(side["unserved"], summary) for side in (earlier, summary))
    return f"{effect}; it leaves out {now}, against {then}"


def _in_people(summary: Summary) -> str:
    then, now = summary["earlier"]["value"], summary["value"]
    limit = limit_text(summary["settings"]["max_cost"], summary)
    people = demand_text(abs(now - then), summary)
    lost, gained = (summary["earlier"].get(key, 0) for key in ("newly_unserved", "newly_served"))
    if lost and gained:  # The net figure is then nobody's head count.
        net = f"as many within {limit}"
        if not _is_same(then, now):
            net = f"{people} {'fewer' if now > then else 'more'} within {limit}"
        losing, gaining = (demand_text(count, summary) for count in (lost, gained))
        return f"serves {net}: it costs {losing} their site and gives {gaining} one"
    if _is_same(then, now):
        return f"costs nothing: as many are served within {limit}"
    if now > then:
        return f"costs {people} their site within {limit}"
    return f"gives another {people} a site within {limit}"


def _in_trips(summary: Summary) -> str:
    earlier = summary["earlier"]
    is_radius = OBJECTIVES[summary["objective"]].quantity == "cost"
    name, trip = ("radius", "longest trip") if is_radius else ("mean_cost", "mean trip")
    if earlier["unserved"] or summary["unserved"]:
        trip += " of the served"
    write = trip_text if is_radius else cost_text
    then, now = earlier[name], summary[name]
    if _is_same(then, now):
        return f"leaves the {trip} at {write(now, summary)}"
    verb = "lengthens" if now > then else "shortens"
    step = cost_text(abs(now - then), summary) + ("" if is_radius else _a_head(summary))
    ends = write(then, summary), write(now, summary)
    return f"{verb} the {trip} by {step}" + (", from {} to {}".format(*ends) * (ends[0] != ends[1]))


def _a_head(summary: Summary) -> str:
    """Give "a person", if the unit of demand has a singular that is known."""
    one = unit_after("1", summary["demand_unit"])
    article = "an" if one.startswith(tuple("aeio")) else "a"
    return f" {article} {one}" if one != summary["demand_unit"] else ""


def _in_sites_or_money(summary: Summary) -> str:
    then, now = summary["earlier"]["value"], summary["value"]
    if OBJECTIVES[summary["objective"]].quantity == "sites":
        if then == now:
            return f"takes as many sites, {now:,.0f}"
        step = counted(round(abs(now - then)), "site")
        return f"takes {step} {'more' if now > then else 'fewer'}: {now:,.0f}, against {then:,.0f}"
    if _is_same(then, now):
        return f"leaves the total cost at {money_text(now)}"
    verb = "raises" if now > then else "lowers"
    step, old, new = map(money_text, (abs(now - then), then, now))
    return f"{verb} the total cost by {step}, from {old} to {new}"


def _doubt(summary: Summary) -> str:
    """Say how much of the difference may be the search's, and not the change's."""
    earlier = summary["earlier"]
    found = difference(earlier, summary)
    unproven = [side["status"] != "optimal" for side in (earlier, summary)]
    if not any(unproven):
        return ""
    if all(unproven):
        who, gaps = "Neither plan is proven best", "their gaps"
    else:
        who = f"{'The earlier' if unproven[0] else 'This'} plan is not proven best"
        gaps = "its gap"
    if not earlier["same"]["value"] or all(map(is_of_search, earlier["changes"])):
        return f"{who}."
    direction = direction_of(earlier["changes"])
    is_tie = _is_same(earlier["value"], summary["value"])
    if direction == "stricter" and found.value < 0 and not is_tie:
        return (
            f"That is no gain from the change, which only rules plans out. {who}, and the "
            f"difference is within {gaps}: this plan answers the earlier question better too."
        )
    if direction == "looser" and found.value > 0 and not is_tie:
        return (
            f"That is no loss from the change, which rules no plan out. {who}, and the "
            f"difference is within {gaps}: the earlier plan answers this question better too."
        )
    if is_tie:
        return f"{who}, so a price within {gaps} is not ruled out."
    if found.within_gaps:
        return f"{who}, and the difference is within {gaps}: it may be none at all."
    low, high = sorted(map(abs, (found.least, found.most)))
    ends = _value_text(low, summary, floor), _value_text(high, summary, ceil)
    return "{}: between the best plans, the difference is from {} to {}.".format(who, *ends)


def _value_text(value: float, summary: Summary, rounding: Callable[[float], int]) -> str:
    """Write a difference in the objective's value; one in total travel by the head."""
    match OBJECTIVES[summary["objective"]].quantity:
        case "cost":
            return cost_text(value, summary, rounding)
        case "travel":
            return cost_text(value / (summary["served"] or 1), summary, rounding) + _a_head(summary)
        case "demand":
            return demand_text(float(rounding(value)), summary)
        case "sites":
            return counted(rounding(value), "site")
    return rounded(value, rounding, 5)


def _for_everyone(summary: Summary) -> str:
    parts = []
    for name, trip, write in (("mean_cost", "mean", cost_text), ("radius", "longest", trip_text)):
        then, now = (
            write(side["everyone"][name], summary) for side in (summary["earlier"], summary)
        )
        change = f"stays at {now}" if then == now else f"goes from {then} to {now}"
        parts.append(f"the {trip} trip {change}")
    return f"For everyone, {' and '.join(parts)}."


def _is_same(one: float, other: float) -> bool:
    """Allow for sums that were added up in another order."""
    return isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
