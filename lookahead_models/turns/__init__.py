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
#   rules.py          The algorithms, on arrays: swings, alarms, and matching the two.
#   bry_boschan.py    Dating by the lengths of phases and cycles, also on arrays.
#   durations.py      Lengths of time that depend on the data's frequency.
#   dated_series.py   Converts between a user's dates and positions.
#   alarm_rule.py     The arguments rule=, smooth= and level=.
#   scoring/
#     scores.py       Delay and false alarms, at one threshold or at all.
#     report.py       Their tables and plots.
#     results.py      `TurnScore` and `TurnComparison`.
#   functions.py      `date`, `alarms`, `score` and `compare`.
#
# monitor/ builds its own indicator from a fitted model:
#   indicator.py      The indicator, as a DFP problem.
#   simulation.py     Scores an indicator on data simulated from the model.
#   design.py         Chooses the lead, the smoothing and the threshold.
#   subject.py        Words for what turns, such as "growth of INDPRO", and its units.
#   fit.py            Runs the chosen monitor on the data.
#   update.py         Gives it the newest vintage of the data.
#   replay.py         Runs it on each vintage in turn.
#   documents.py      Its saved form.
#   published.py      The series' latest figure, which summaries quote.
#   report.py         Its summary and plot.
#   monitor.py        `TurnMonitor` and `MonitorResults`.
#
# panel/ runs a monitor on each of many series:
#   arguments.py      The arguments that name series, such as invert= and groups=.
#   member.py         Fits one series' monitor, or gives it new data.
#   phases.py         Puts their phases on one calendar, for the diffusion indices.
#   new_data.py       `append` and `update`, and what they changed.
#   documents.py      The panel's saved form.
#   summary.py        The briefing.
#   figure.py         The heat map.
#   panel.py          `monitor_panel` and `MonitorPanelResults`.

from ..data.chronology import nber
from .functions import alarms, compare, date, score
from .scoring.results import TurnComparison, TurnScore

__all__ = ["TurnComparison", "TurnScore", "alarms", "compare", "date", "nber", "score"]
