"""The options on how to search, what else to report, and where the result goes."""

from functools import partial

from siting.model.objectives import OBJECTIVES
from siting.model.option import CHOOSING, PLANNING, ROUTING, Form, Option, Part, Shown
from siting.model.text import listed

_search = partial(Option, part=Part.SEARCH, topic="Search", commands=CHOOSING)
_ranking = partial(Option, part=Part.ANALYSIS, topic="Search", commands=("locate",))
_control = partial(Option, part=Part.CONTROL, topic="Search", commands=("locate",))
_report = partial(Option, topic="Report")
_output = partial(Option, part=Part.OUTPUT, topic="Report")

_MINIMISED = listed([objective.minimises for objective in OBJECTIVES.values()], "or")

SEARCH = (
    _search(
        "objective",
        form=Form.CHOICE,
        help=f"Least {_MINIMISED}.",
        details="`coverage` counts the demand that is not served within `max_cost`, and "
        "`cheapest` the opening costs plus priced travel.",
        default="center",
        shown=Shown.FIRST,
        label="Aim",
        choices={name: objective.aim for name, objective in OBJECTIVES.items()},
    ),
    _search(
        "method",
        form=Form.CHOICE,
        help="The engine, the paper's approximation or the textbook model.",
        details="`approx` is for `center`, and takes no budget, sizes or quotas.",
        default="auto",
        label="Method",
        choices={"auto": "auto", "approx": "approx", "milp": "milp"},
    ),
    _search(
        "time_limit",
        form=Form.NUMBER,
        help="After so many seconds of search, give the best plan so far.",
        placeholder="SECONDS",
        details="A sweep has it for each point. `evaluate` needs it only for `closures`.",
        default=60,
        commands=PLANNING,
        shown=Shown.FIRST,
        label="Time limit",
        unit="seconds",
    ),
    _search(
        "seed",
        form=Form.COUNT,
        help="Seed of the search.",
        placeholder="N",
        details="The same input and seed give the same plan, unless the time limit is reached.",
        default=0,
        label="Seed",
    ),
    _ranking(
        "alternatives",
        form=Form.COUNT,
        help="Also find so many next best plans.",
        placeholder="N",
        details="[They](what-if.md#the-runners-up) come in order, and share one more time limit.",
        label="Alternatives",
    ),
    _ranking(
        "differ",
        form=Form.COUNT,
        help="Each alternative has at least so many sites that each better plan lacks.",
        placeholder="N",
        default=1,
        label="Sites in which alternatives differ",
    ),
    _ranking(
        "differ_distance",
        form=Form.NUMBER,
        help="A site only differs if it is this far from all sites of the better plan.",
        placeholder="METRES",
        details="In a straight line.",
        label="Distance by which they differ",
        unit="metres",
    ),
    Option(
        "start",
        Part.ANALYSIS,
        Form.OBJECT,
        "Search",
        "The ids of the sites from which the search starts.",
        commands=("locate",),
        shown=Shown.NEVER,
    ),
    _control(
        "scheduler",
        form=Form.TEXT,
        help="Route, and solve sweeps and scenarios, on this Dask cluster.",
        placeholder="ADDRESS",
        details="See [more than one machine](cli.md#more-than-one-machine).",
        in_python="A `distributed.Client`.",
        commands=ROUTING,
    ),
    _control("solver", form=Form.OBJECT, help="A PuLP solver for `milp`, in place of HiGHS."),
    _control(
        "progress",
        form=Form.OBJECT,
        help="A function that is called with a `Progress` as the gap closes.",
    ),
    _control(
        "stop",
        form=Form.OBJECT,
        help="A `threading.Event`. Once it is set, the best plan so far is returned.",
    ),
)

REPORT = (
    _report(
        "baseline",
        part=Part.INPUT,
        form=Form.SOURCE,
        help="Sites to compare with. Default: the existing ones.",
        placeholder="FILE|COLUMN|ID,ID",
        details="Given as `existing` is. See [against today](cli.md#against-today).",
        label="Compared with",
    ),
    _report(
        "group",
        part=Part.INPUT,
        form=Form.WORDS,
        help="Sum up travel and outliers by this column of the clients.",
        placeholder="COLUMN",
        details="With `zones`, the default is `zone`.",
        label="Groups by",
    ),
    _report(
        "standards",
        part=Part.ANALYSIS,
        form=Form.TEXT,
        help="Report the share of demand within each, such as 30,60.",
        placeholder="X,X",
        details="[They](outputs.md#standards) are in the unit of the trips, and do not change the "
        "plan.",
        in_python="A list of numbers.",
        shown=Shown.FIRST,
    ),
    _report(
        "closures",
        part=Part.ANALYSIS,
        form=Form.SWITCH,
        help="Show what losing each site does.",
        details="See [losing a site](cli.md#losing-a-site).",
        default=False,
    ),
    _report(
        "demand_unit",
        part=Part.INPUT,
        form=Form.WORDS,
        help="What demand counts, such as pupils.",
        placeholder="WORD",
    ),
)

OUTPUT = (
    _output(
        "out",
        form=Form.PATH,
        help="The folder to write.",
        placeholder="DIR",
        details="It is locked during the run, and [a plan that cannot be saved there is kept "
        "beside it](outputs.md#when-a-folder-cannot-be-written). A name that ends in `.xlsx` gives "
        "[the workbook](outputs.md#the-workbook) alone.",
        shown=Shown.FIRST,
    ),
    _output(
        "tiles",
        form=Form.WORDS,
        help="Background tiles to show from the start.",
        placeholder="URL|NAME",
    ),
    _output(
        "json",
        form=Form.SWITCH,
        help="Print only the summary, or the error, as JSON.",
        default=False,
        shown=Shown.FIRST,
    ),
    _output("quiet", form=Form.SWITCH, help="Show no progress.", default=False, commands=ROUTING),
)
