"""The tables of a comparison, from which its text, page and files are made."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from siting.report.comparison.questions import differing_settings
from siting.report.open_sites import site_table
from siting.study.analysis.everyone import left_out, plan_side
from siting.study.analysis.shares import measured_trips, shares_within
from siting.study.comparing.lineup import Lineup, NoPlan, total_demand
from siting.study.comparing.trials import Trials, judged_by
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels

GROUP_FIGURES = ("unserved_share", "everyone_mean_cost", "everyone_radius")
_SITE_COLUMNS = ["id", "name", "place", "longitude", "latitude"]


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Each table of a comparison. Those with a row a plan have its name as their index."""

    trials: Trials

    @property
    def lineup(self) -> Lineup:
        """The plans."""
        return self.trials.lineup

    @cached_property
    def settings(self) -> pd.DataFrame:
        """The settings that differ."""
        return differing_settings(self.lineup).reindex(list(self.lineup.entries))

    @cached_property
    def standards(self) -> dict[str, list[float]]:
        """For each unit of trips, the standards and limits that any plan has."""
        found: dict[str, set[float]] = {}
        for plan in self.lineup.plans.values():
            settings = plan.summary["settings"]
            limits = [*(settings.get("standards") or ()), settings.get("max_cost")]
            own = found.setdefault(plan.summary["unit"], set())
            own.update(int(n) if n == int(n) else n for n in limits if n is not None and n < inf)
        return {unit: sorted(limits) for unit, limits in found.items()}

    @cached_property
    def figures(self) -> pd.DataFrame:
        """The results for everyone."""
        rows = [
            {"status": entry.status, "reason": entry.reason}
            if isinstance(entry, NoPlan)
            else self._figures(name, entry)
            for name, entry in self.lineup.entries.items()
        ]
        table = pd.DataFrame(rows, list(self.lineup.entries))
        return table[[*table.columns.drop(["status", "reason"]), "status", "reason"]]

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The sites that any plan opens, by their keys, as the first such plan has them."""
        lineup = self.lineup
        parts = []
        for name, plan in lineup.plans.items():
            opened = site_table(plan, plan.sites.iloc[plan.solution.open_sites])
            is_old = opened["existing"] if "kept_sites" in plan.summary else False
            part = opened[_SITE_COLUMNS].assign(
                label=site_labels(opened), existing=is_old, plan=name
            )
            parts.append(part.set_axis(lineup.site_keys[name]))
        if not parts:
            return pd.DataFrame(columns=[*_SITE_COLUMNS, "label", "existing", "shared"])
        table = pd.concat(parts)
        existing = table["existing"].groupby(level=0).any()
        table = table[~table.index.duplicated()].assign(existing=existing)
        # One name may be two places in two plans.
        is_unclear = table.groupby("label")["plan"].transform("nunique") > 1
        table["label"] += (" (" + table.pop("plan") + ")").where(is_unclear, "")
        return table.assign(shared=table.index.isin(lineup.shared_sites))

    @cached_property
    def opens(self) -> pd.DataFrame:
        """Whether each plan, a column, opens each of `sites`."""
        keys = self.sites.index
        columns = {name: keys.isin(own) for name, own in self.lineup.site_keys.items()}
        return pd.DataFrame(columns, keys)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The figures of each zone or group, in the plans that are divided as the first is."""
        parts = []
        divided = {n: plan for n, plan in self.lineup.plans.items() if plan.groups is not None}
        columns = [plan.summary["settings"].get("group") for plan in divided.values()]
        for (name, plan), column in zip(divided.items(), columns, strict=True):
            if column == columns[0]:
                parts.append(_group_figures(plan).assign(plan=name))
        wanted = ["plan", "group", "demand", *GROUP_FIGURES]
        return (
            pd.concat(parts, ignore_index=True)[wanted] if parts else pd.DataFrame(columns=wanted)
        )

    @cached_property
    def tried(self) -> pd.DataFrame:
        """Each plan in each scenario that it was tried in."""
        rows = []
        for name in self.lineup.plans:
            for scenario, regret in self.trials.regrets(name).items():
                trial = self.trials.found[scenario][name]
                figure = judged_by(self.lineup.plans[scenario].summary)
                rows.append((name, scenario, figure, trial.value, regret, " ".join(trial.broken)))
        columns = ["plan", "scenario", "figure", "value", "regret", "broken"]
        return pd.DataFrame(rows, columns=columns)

    def whole(self) -> pd.DataFrame:
        """Put the settings and all figures into one table."""
        more: dict[str, Any] = {}
        for scenario, trials in self.tried.groupby("scenario", sort=False):
            figure = trials["figure"].iloc[0]
            more[f"{figure} under {scenario}"] = trials.set_index("plan")["value"]
        if regrets := self.trials.worst_regrets():
            name = "worst_regret_share" if self.trials.is_relative else "worst_regret"
            more[name] = pd.Series(regrets, dtype=float)
        for group, rows in self.groups.groupby("group", sort=False):
            more |= {f"{name}: {group}": rows.set_index("plan")[name] for name in GROUP_FIGURES}
        index = self.figures.index
        table = pd.concat([self.settings, self.figures, pd.DataFrame(more, index)], axis=1)
        return table.rename_axis("plan").reset_index()

    def named_sites(self) -> pd.DataFrame:
        """Put `sites` and `opens` together. A plan that is named like a column gives way."""
        sites = self.sites.drop(columns="label")
        opens = self.opens.rename(columns=lambda name: f"{name} (plan)" if name in sites else name)
        return pd.concat([sites, opens], axis=1).reset_index(drop=True)

    def _figures(self, name: str, plan: PlanData) -> dict[str, Any]:
        summary, total = plan_side(plan), total_demand(plan)
        is_chosen = summary["question"] == "locate"
        figures = {
            "sites": len(summary["open_sites"]),
            "own_sites": int((self.opens[name] & (self.opens.sum(axis=1) == 1)).sum()),
            "unit": summary["unit"],
            **{f"everyone_{figure}": value for figure, value in summary["everyone"].items()},
            "radius": summary["radius"],
            "mean_cost": summary["mean_cost"],
            "demand_unit": summary["demand_unit"],
            "demand": total,
            "unserved": summary["unserved"],
            "unserved_share": summary["unserved"] / total,
            **(summary.get("left_out") or left_out(plan)),
        }
        if standards := self.standards[summary["unit"]]:
            shares = shares_within(measured_trips(plan)["within"], standards)
            figures |= {f"within_{standard}": share for standard, share in shares.items()}
        if money := summary.get("money"):
            figures |= {"opening_cost": money["opening"], "total_cost": money["total"]}
        first = next(iter(self.lineup.plans))
        if name != first and (balance := self.lineup.balance(name, first)):
            figures |= {"gained": balance.gained, "gained_share": balance.gained / total}
            figures |= {"lost": balance.lost, "lost_share": balance.lost / total}
        if is_chosen:
            figures |= {key: summary[key] for key in ("objective", "value", "lower_bound", "gap")}
        status = summary["status"] if is_chosen else "evaluated"
        if "rank" in summary:  # Its distance from the best plan is no gap of a search.
            status, figures["gap"] = f"runner-up {summary['rank']}", nan
        return figures | {"status": status, "reason": ""}


def _group_figures(plan: PlanData) -> pd.DataFrame:
    groups = plan.groups
    assert groups is not None
    for name in ("radius", "mean_cost"):
        if f"everyone_{name}" not in groups:  # An old folder has those of the served alone.
            everyone = np.where(groups["unserved"] > 0, nan, groups[name])
            groups = groups.assign(**{f"everyone_{name}": everyone})
    return groups
