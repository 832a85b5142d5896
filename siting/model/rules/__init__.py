"""Every rule that a plan can be held to. `Rule` says what there is to say about one.

`siting --help` is made from these modules, so none imports NumPy or pandas at its top.
"""

from siting.model.option import Part
from siting.model.rules import assignment, counts, excluded, loads, money, quotas, reach, required
from siting.model.rules.rule import Rule

# In the order of `--help`.
RULES: tuple[Rule, ...] = (
    counts.Add(),
    counts.Close(),
    counts.Exactly(),
    counts.MaxSites(),
    required.Required(),
    excluded.Excluded(),
    assignment.Nearest(),
    assignment.Split(),
    loads.SoftCapacity(),
    loads.MinLoad(),
    loads.MaxLoad(),
    loads.ExistingMinLoad(),
    loads.ExistingMaxLoad(),
    reach.Outliers(),
    reach.MaxCost(),
    quotas.Quotas(),
    money.OpeningCost(),
    money.Budget(),
    money.TravelPrice(),
    money.Sizes(),
)

# The rules that are arguments of `Problem`, by the argument's name.
ARGUMENTS = {rule.argument: rule for rule in RULES if rule.argument}
# Those that a question gives directly, each by its option `rule.name`.
STATED = {name: rule for name, rule in ARGUMENTS.items() if rule.option.part is Part.RULE}
