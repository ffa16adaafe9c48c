"""Say why a forecast has moved."""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from ...forecasting.fit import Fit
from ...forecasting.news.decomposition import PARTS, NewBase, News
from ..render.formats import format_significant
from ..render.tables import Summary, Table
from . import arguments, descriptions, words
from .periods import format_period

PART_NAMES = {part: part.replace("_", " ").capitalize() for part in PARTS}
# The summary shows at most so many dates of the forecast, and so many new observations.
_MAX_DATES, _MAX_OBSERVATIONS = 24, 12
_MAX_DECIMALS = 8


class _Numbers:
    """Writes values to the decimals that give the largest of some `moves` two digits."""

    def __init__(self, moves: np.ndarray, levels: np.ndarray) -> None:
        size = np.nan_to_num(np.abs(moves), posinf=0).max(initial=0)
        size = size or np.nan_to_num(np.abs(levels), posinf=0).max(initial=0) / 100 or 1
        self.decimals = max(1 - math.floor(math.log10(size)), 0)

    def __call__(self, value: float) -> str:
        if self.decimals > _MAX_DECIMALS or not math.isfinite(value):
            return format_significant(value)
        # Adding zero turns -0.0 into 0.0.
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}"

    def is_zero(self, value: float) -> bool:
        """Tell whether a value is written as zero."""
        return self(value) == self(0.0)

    def signed(self, value: float) -> str:
        """Write a move, with its sign."""
        return f"+{self(value)}" if value > 0 and not self.is_zero(value) else self(value)

    def effect(self, value: float) -> str:
        """Return a phrase such as "added 12" or "took off 3"."""
        if math.isnan(value):
            return "had an effect that is not known"
        if self.is_zero(value):
            return "made no difference"
        return f"{'added' if value > 0 else 'took off'} {self(abs(value))}"


def _date(news: News, label: Hashable) -> str:
    return format_period(label, news.rounds.sample.calendar)


def _per_cent(news: News) -> str:
    """Return the sign that follows a growth rate, or nothing for any other forecast."""
    change = news.later.specification.change
    return "%" if change and change.is_growth else ""


def _observation_name(news: News, key: Hashable) -> str:
    """Name a new observation by its date, and in a model of several by its series."""
    if news.earlier.fitted.process.shape:
        assert isinstance(key, tuple)
        return f"{key[1]} for {_date(news, key[0])}"
    return _date(news, key)


def _move_sentence(news: News, row: int, number: _Numbers, subject: str) -> str:
    """Say where the forecast of one date was, and where it is."""
    previous, current = news.table[["previous", "current"]].iloc[row]
    before, now = (f"{number(each)}{_per_cent(news)}" for each in (previous, current))
    start = f"For {_date(news, news.dates[row])}, {subject}"
    if math.isnan(current - previous):
        return f"{start} was {before} and is now {now}."
    if before == now:
        return f"{start} stays at {now}."
    verb = "rose" if current > previous else "fell"
    return f"{start} {verb} from {before} to {now}."


def _new_data_sentence(news: News, number: _Numbers) -> str:
    """Say how the new observations compare with what was expected, and what they did."""
    surprises, effect = news.surprises, number.effect(news.table["new_data"].iloc[0])
    if not len(surprises):
        return "There is no new observation."
    if len(surprises) > 1:
        sentence = f"The surprises in {len(surprises):,} new observations {effect}"
        if len(surprises) <= _MAX_OBSERVATIONS and np.abs(news.impacts[0]).max() > 0:
            key = surprises.index[np.abs(news.impacts[0]).argmax()]
            sentence += f". The one that mattered most was {_observation_name(news, key)}"
        return f"{sentence}."
    name = _observation_name(news, surprises.index[0])
    preposition = "of" if news.earlier.fitted.process.shape else "for"
    if (changes := news.first_new_change()) is not None:
        outcome, expected = (f"{number(each)}{_per_cent(news)}" for each in changes)
        return (
            f"The figure {preposition} {name} came in at {outcome} where the model "
            f"expected {expected}, which {effect}."
        )
    observed, _, surprise = surprises.iloc[0]
    level = _Numbers(surprise, observed)
    gap = f"{level(abs(surprise))} {'more' if surprise > 0 else 'less'} than"
    return (
        f"The new value {preposition} {name}, "
        f"{level(observed)}, was {'what' if level.is_zero(surprise) else gap} the model "
        f"expected, which {effect}."
    )


def _outlier_sentence(news: News) -> str:
    """Say which new observations were set aside. It is empty if none was."""
    if not len(dates := news.new_outliers()):
        return ""
    listed = descriptions.rows_text(dates, news.rounds.sample.calendar, as_periods=True)
    return f"The data for {listed} are treated as outliers, and are not extrapolated."


def _revision_sentences(news: News, number: _Numbers) -> Iterator[str]:
    """Say which past values changed, and what that did."""
    effect, counts = news.table["revisions"].iloc[0], news.rounds.count_revisions()
    if news.new_base:
        base_effect = news.new_base.effect[0] + news.new_base.misfit[0]
        names = words.join_with_and(map(str, news.rounds.rebased))
        yield (
            f"The new base year of {names} {number.effect(base_effect)}. Other revisions "
            f"{number.effect(effect - base_effect)}."
        )
        return
    phrases = [
        phrase.format(f"{count:,} {noun}{'s' * (count > 1)}")
        for count, noun, phrase in (
            (counts.revised, "past value", "revising {}"),
            (counts.filled, "gap", "filling {}"),
            (counts.withdrawn, "value", "withdrawing {}"),
            (counts.added, "value", "adding {} at the start"),
            (counts.dropped, "value", "dropping {} at the start"),
            (counts.regressors, "value", "revising {} of the regressors"),
        )
        if count
    ]
    if phrases:
        yield f"{words.join_with_and(phrases).capitalize()} {number.effect(effect)}."
    else:
        yield "No past value was revised."


def _setting(fit: Fit) -> str:
    """Describe the predictor, as in "DFP, horizon 6, tau = 1"."""
    specification, units = fit.specification, words.unit_name(fit.fitted.calendar)
    phrases = (
        f"{fit.method}, horizon {specification.horizon}",
        arguments.setting_phrase(specification, units),
        arguments.options_phrase(specification, units),
    )
    return ", ".join(filter(None, phrases))


def _estimation_sentence(news: News, number: _Numbers) -> str:
    """Say what changed besides the data, and what that did. It is empty if nothing did."""
    earlier, later, causes = news.earlier, news.later, []
    if earlier.fitted.label != later.fitted.label:
        causes.append(f"the model to {later.fitted.label}")
    elif not news.rounds.has_same_coefficients:
        causes.append("the coefficients")
    if (_setting(earlier), earlier.transform) != (_setting(later), later.transform):
        causes.append("the setting")
    if (earlier.fitted.outliers or None) != (later.fitted.outliers or None):
        causes.append("the outliers")
    effect = news.table["estimation"].iloc[0]
    if causes == ["the coefficients"]:
        return f"Estimating the model again {number.effect(effect)}."
    if causes or not number.is_zero(effect):
        changed = words.join_with_and(causes or ["the setting"])
        return f"Changing {changed} {number.effect(effect)}."
    return ""


def _paragraph(news: News, number: _Numbers) -> str:
    """Explain the move in the forecast of the first date, and give that of the last."""
    subject = f"the forecast of {descriptions.predicted_name(news.later)}"
    sentences = [
        _move_sentence(news, 0, number, subject),
        _new_data_sentence(news, number),
        _outlier_sentence(news),
        *_revision_sentences(news, number),
    ]
    if not number.is_zero(horizon := news.table["horizon"].iloc[0]):
        sentences.append(f"The shorter horizon {number.effect(horizon)}.")
    sentences.append(_estimation_sentence(news, number))
    if len(news.dates) > 1:
        sentences.append(_move_sentence(news, -1, number, "the forecast"))
    return " ".join(filter(None, sentences))


def _parts_table(news: News, number: _Numbers) -> Table:
    rows = [
        [_date(news, date), number(previous), *map(number.signed, parts), number(current)]
        for date, previous, *parts, current in news.table.iloc[:_MAX_DATES].itertuples()
    ]
    return Table(rows, ["Forecast for", "Previous", *PART_NAMES.values(), "Current"])


def _surprises_table(news: News, number: _Numbers) -> Table:
    """List the new observations, with their impact on the forecast of the first date."""
    rows = []
    for (key, observed, expected, surprise), impact in zip(
        news.surprises.itertuples(), news.impacts[0], strict=True
    ):
        level = _Numbers(surprise, observed)
        values = [level(observed), level(expected), level.signed(surprise)]
        rows.append([_observation_name(news, key), *values, number.signed(impact)])
    title = "New level" if news.later.specification.change else "New observation"
    impact_name = f"Impact on {_date(news, news.dates[0])}"
    return Table(rows, [title, "Observed", "Expected", "Surprise", impact_name])


def _facts_table(news: News) -> Table:
    """Describe the current round, and the previous one where it differs."""
    before, now = (
        {
            "Model": fit.fitted.label,
            **descriptions.data_treatment(fit.fitted, as_periods=True),
            "Predictor": _setting(fit),
            "Sample": descriptions.sample_text(fit.fitted, as_periods=True),
        }
        for fit in (news.earlier, news.later)
    )
    rows = []
    for name in now | before:
        rows.append([name, now.get(name, "none")])
        if before.get(name) != now.get(name):
            rows.append([f"Previous {name.lower()}", before.get(name, "none")])
    return Table(rows)


def _base_notes(new_base: NewBase, number: _Numbers) -> Iterator[str]:
    """Say how a new base year is counted, and whether the coefficients still suit."""
    if not number.is_zero(new_base.effect[0]):
        yield (
            "The previous forecast is on the old base year, as it was published. The move "
            "to the new base counts among the revisions."
        )
    if not number.is_zero(new_base.misfit[0]):
        yield (
            "The coefficients still belong to the old base year, and that alone "
            f"{number.effect(new_base.misfit[0])}. Estimate them again, with "
            "apply(data, refit=True)."
        )


def _notes(news: News, number: _Numbers) -> Iterator[str]:
    fitted, table = news.earlier.fitted, news.table
    if _per_cent(news):
        yield "Effects are in percentage points."
    if news.later.fitted.transform and not news.later.transform:
        yield "Forecasts are on the model's scale, and observations in original units."
    if news.new_base:
        yield from _base_notes(news.new_base, number)
    if len(news.surprises) and any(news.rounds.count_revisions()):
        yield "Expected values allow for the revisions, and use the previous coefficients."
    if not all(map(number.is_zero, table["horizon"].dropna())):
        note = (
            "Horizon is the move that would have come even without a surprise. Each step "
            "ahead has its own look-ahead predictor, and the past surprises on which it "
            "leans are now older."
        )
        if fitted.transform and fitted.transform.bias_adjust:
            note += " The adjustment for bias also shrinks as the date comes nearer."
        yield note
    if len(fitted.exog_names) > news.rounds.n_terms:
        yield (
            "Both forecasts use today's values of the regressors for the dates after the "
            "previous sample. A previous forecast that assumed others was different."
        )
    if not news.rounds.sample.calendar.has_dates:
        yield "The data have no dates, so the two samples are matched by their row labels."
    if len(table) > _MAX_DATES:
        yield f"The first {_MAX_DATES} dates are shown. The attribute table has them all."
    if len(news.surprises) > _MAX_OBSERVATIONS:
        yield "The attributes surprises and impacts list the new observations."


def summarise_news(news: News) -> Summary:
    """Return a paragraph on why the forecast moved, and the tables behind it."""
    moves = news.table[list(PARTS)].to_numpy().copy()
    if news.new_base:
        # The other parts are far smaller, and must not be rounded away.
        moves[:, 0] -= news.new_base.effect
    number = _Numbers(moves[0], news.table["current"].to_numpy())
    tables = [_parts_table(news, number)]
    if 0 < len(news.surprises) <= _MAX_OBSERVATIONS:
        tables.append(_surprises_table(news, number))
    return Summary(
        [*tables, _facts_table(news)],
        list(_notes(news, number)),
        title="Why the Forecast Moved",
        findings=[_paragraph(news, number)],
    )
