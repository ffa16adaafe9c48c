"""Date turning points, call them in real time, and score the calls, on any Series.

`date` finds peaks and troughs with hindsight, and `nber` gives the official ones. `alarms`
calls them in real time from an indicator. `score` measures the delay and the false alarms
of those calls, and `compare` does so for several indicators at equal false alarms.

A *chronology* is a Series indexed by date whose values alternate between ``"peak"`` and
``"trough"``. Lengths of time are in periods, and data with no frequency get the defaults
of quarterly data. Missing values are skipped, with a warning.
"""

# How the folder fits together, from the bottom up. Inside it, a date is a position on the
# series' calendar; labels come back only in what the user sees.
#
# For any series:
#   rules.py           The algorithms, on arrays: swings, alarms, and matching the two.
#   bry_boschan.py     Dating by the lengths of phases and cycles, also on arrays.
#   durations.py       Lengths of time that depend on the data's frequency.
#   dated_series.py    Converts between a user's dates and positions.
#   alarm_rule.py      The arguments rule=, smooth= and level=.
#   scoring.py         Delay and false alarms, at one threshold or at all.
#   score_report.py    Their tables and plots.
#   score_results.py   `TurnScore` and `TurnComparison`.
#   functions.py       `date`, `alarms`, `score` and `compare`.
#
# For `lookahead_models.TurnMonitor`, which builds its own indicator from a fitted model:
#   indicator.py       The indicator, as a DFP problem.
#   simulation.py      Scores an indicator on data simulated from the model.
#   monitor_design.py  Chooses the lead, the smoothing and the threshold.
#   monitor_fit.py     Runs the chosen monitor on the data, and saves it.
#   replay.py          Runs it on each vintage of the data.
#   monitor_report.py  Its summary and plot.
#   monitor.py         `TurnMonitor` and `MonitorResults`.
#   subject.py         Words for what turns, such as "growth of INDPRO", and its units.
#
# For `lookahead_models.monitor_panel`, which runs a monitor on each of many series:
#   panel_member.py    Fits or extends one series' monitor.
#   panel_phases.py    Puts their phases on one calendar, for the diffusion index.
#   panel_summary.py   The briefing.
#   panel_figure.py    The heat map.
#   panel.py           `monitor_panel` and `MonitorPanelResults`.

from ..data.chronology import nber
from .functions import alarms, compare, date, score
from .scoring.results import TurnComparison, TurnScore

__all__ = ["TurnComparison", "TurnScore", "alarms", "compare", "date", "nber", "score"]
