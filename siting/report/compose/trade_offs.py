"""What a plan gives up for its objective and its loads: mean travel, and regions in one piece."""

from siting.model.text import counted, share_text
from siting.report.compose.draft import Draft, section
from siting.report.document import Section, Sentence
from siting.report.figures import cost_text, demand_text, trip_text
from siting.report.open_sites import titles_of

_WORTH_SAYING = 0.1  # The share of the mean trip that other sites must save.


def least_travel(draft: Draft) -> Section | None:
    """Set a quick plan of least travel beside a radius plan, if most people would notice."""
    summary = draft.plan.summary
    other = summary.get("least_travel")
    if not other:
        return None
    own_mean = summary["everyone"]["mean_cost"]
    other_mean = other["everyone"]["mean_cost"]
    if other_mean >= (1 - _WORTH_SAYING) * own_mean:
        return None
    some_left_out = summary["unserved"] or other["unserved"]
    mean = "The mean trip over everyone" if some_left_out else "The mean trip"
    longest = "the longest among the served" if some_left_out else "the longest"
    text = (
        f"{mean} is {cost_text(own_mean, summary)}, and {longest} "
        f"{trip_text(summary['radius'], summary)}. Other sites, chosen under the same rules for "
        f"the least travel in total, make them {cost_text(other_mean, summary)} and "
        f"{trip_text(other['radius'], summary)}."
    )
    note = 'That plan is from a quick search. The objective "median" looks for the best such plan.'
    title = "What a short longest trip costs the others"
    return section("least_travel", title, Sentence(text), Sentence(note, "note"))


def pieces(draft: Draft) -> Section | None:
    """Say which regions are in several pieces, and what it cost to join others."""
    summary = draft.plan.summary
    found = summary.get("pieces")
    if not found or not (found["sites"] or found["mended"]):
        return None
    sentences = [Sentence("Each region is in one piece.")]
    if found["sites"]:
        ids = draft.sites["id"][draft.sites["id"].isin(found["sites"])]
        sentences = [
            Sentence(
                f"The {len(draft.sites):,} regions come in {found['count']:,} pieces. Other "
                f"regions cut off {demand_text(found['demand'], summary)} from the main part of:",
                names=titles_of(draft.plan, ids.tolist()),
            )
        ]
    if found["mended"]:
        price = found["added_travel"]
        effect = f"adds {share_text(price)}" if price > 0 else "adds nothing"
        joined = f"Joining {counted(found['mended'], 'stray piece')} to other regions"
        sentences.append(Sentence(f"{joined} {effect} to the mean trip.", "note"))
    return section("pieces", "Shape of the regions", *sentences)
