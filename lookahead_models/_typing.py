"""Names for the types that public arguments share."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# The supported libraries' fitted models have no base class or attribute in common.
FittedModel: TypeAlias = object

# A date in any spelling that the package reads, or a position in the sample.
DateLike: TypeAlias = int | str | datetime.date | pd.Period | np.datetime64
SeriesLike: TypeAlias = pd.Series | pd.DataFrame | ArrayLike
# Peaks and troughs by date, or the NBER's.
ChronologyLike: TypeAlias = pd.Series | Literal["nber"]
OutliersLike: TypeAlias = Literal["auto"] | slice | Iterable[DateLike | slice]
# One cycle length, the shortest and longest of a band, or cycles of 1.5 to 8 years.
CycleLengths: TypeAlias = float | Sequence[float] | Literal["business"]
RandomSeed: TypeAlias = int | np.random.Generator
FigureSize: TypeAlias = tuple[float, float]
# statsmodels takes an order as a number of lags, or as a list of the lags to include.
LagOrder: TypeAlias = int | Sequence[int]

IntervalKind: TypeAlias = Literal["model", "empirical"]
Alignment: TypeAlias = Literal["target", "origin"]
Component: TypeAlias = Literal["cycle", "level", "trend", "autoregressive"]
ConfidenceMethod: TypeAlias = Literal["delta", "robust"]
Criterion: TypeAlias = Literal["unit", "mse"]
Positivity: TypeAlias = Literal["target", "strict", "none"]
Branch: TypeAlias = Literal["accuracy", "lead"]
Tracking: TypeAlias = Literal["mean", "trend"]
PathRule: TypeAlias = Literal["setting", "cost"]
