"""QGIS's styles (QML), and the table of a GeoPackage in which it looks for them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import jinja2
import pandas as pd

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Symbol:
    """How a feature is drawn. Sizes are in millimetres, and a colour of None is no paint."""

    kind: Literal["marker", "line", "fill"]
    fill: str | None = None
    stroke: str | None = None
    width: float = 0.2
    dashed: bool = False
    opacity: float = 1
    shape: str = "circle"
    size: float = 2


@dataclass(frozen=True)
class Rule:
    """An entry of the legend. `where` is a QGIS expression that is SQL too; "" takes every row.

    With a `from_scale` of 50,000 it is drawn only at 1:50,000 and closer.
    """

    label: str
    symbol: Symbol
    where: str = ""
    from_scale: int = 0


@dataclass(frozen=True)
class Labels:
    """Text beside each feature, from an expression.

    With `always`, the labels are bold and come before other layers', and those of the features
    that meet this condition show even where they overlap.
    """

    text: str
    colour: str
    points: float = 8
    always: str = ""


@dataclass(frozen=True)
class Style:
    """A layer's look. Every rule that fits a feature draws it, later ones on top."""

    rules: Sequence[Rule]
    labels: Labels | None = None


def style_table(styles: Mapping[str, Style]) -> pd.DataFrame:
    """Make `layer_styles`, with the columns that QGIS gives it and each layer's default style."""
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": "siting",
            "styleQML": [_qml(style) for style in styles.values()],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "As siting draws it",
            "owner": "",
            "ui": "",
            "update_time": pd.Series(pd.NaT, range(len(styles)), "datetime64[ms]"),
        }
    )


def _qml(style: Style) -> str:
    return _NOT_IN_XML.sub(" ", _template().render(style=style))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["rgba"] = _rgba
    return environment.get_template("style.qml")


def _rgba(colour: str | None) -> str:
    """Write a colour as QGIS does.

    >>> _rgba("#0072b2"), _rgba(None)
    ('0,114,178,255', '0,0,0,0')
    """
    levels = (*bytes.fromhex(colour[1:]), 255) if colour else (0, 0, 0, 0)
    return ",".join(map(str, levels))
