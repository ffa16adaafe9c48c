"""Forecasts that lead: look-ahead predictors for fitted ARIMA and other linear models.

A forecast that minimises squared error mostly copies the latest observation, so it turns
after the data have. `DFPForecaster` (Decoupling From Present) and `PCSForecaster` (Peak
Correlation Shifting) wrap a fitted model, and trade a little accuracy for a chosen lead.
`choose_lead` says which lead to publish, and whether it is worth its cost.
"""

from . import design, turns
from ._version import __version__
from .data.transform import BoxCox, Log
from .data.vintages.archive import Vintages
from .evaluation.panel import PanelResults, forecast_panel
from .exceptions import (
    InfeasibleError,
    LookaheadError,
    LookaheadWarning,
    NotPredictableError,
)
from .loading import load
from .models.backtest import BacktestResults, backtest
from .models.comparison import Comparison, compare
from .models.dfp import DFPForecaster
from .models.empirical import EmpiricalLead, empirical_lead
from .models.lead_choice import LeadChoice, choose_lead
from .models.leading_indicator import LeadingIndicator
from .models.maxlead import MaxLeadForecaster
from .models.news import NewsResults
from .models.pcs import PCSForecaster
from .models.results import LookaheadResults
from .process.targets import (
    BeveridgeNelson,
    ChristianoFitzgerald,
    Hamilton,
    HPCycle,
    HPTrend,
    LinearFilter,
    MovingAverage,
)
from .saving import old_pickles as _old_pickles  # noqa: F401 (importing it installs it)
from .turns.monitor.monitor import MonitorResults, TurnMonitor
from .turns.panel.panel import MonitorPanelResults, monitor_panel

__all__ = [
    "BacktestResults",
    "BeveridgeNelson",
    "BoxCox",
    "ChristianoFitzgerald",
    "Comparison",
    "DFPForecaster",
    "EmpiricalLead",
    "HPCycle",
    "HPTrend",
    "Hamilton",
    "InfeasibleError",
    "LeadChoice",
    "LeadingIndicator",
    "LinearFilter",
    "Log",
    "LookaheadError",
    "LookaheadResults",
    "LookaheadWarning",
    "MaxLeadForecaster",
    "MonitorPanelResults",
    "MonitorResults",
    "MovingAverage",
    "NewsResults",
    "NotPredictableError",
    "PCSForecaster",
    "PanelResults",
    "TurnMonitor",
    "Vintages",
    "__version__",
    "backtest",
    "choose_lead",
    "compare",
    "design",
    "empirical_lead",
    "forecast_panel",
    "load",
    "monitor_panel",
    "turns",
]
