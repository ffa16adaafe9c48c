"""Dates and calendars: reading an index as dates, and continuing it past the sample.

A forecast needs the dates that follow the sample, and the Kalman filter needs to know
where a date is absent from it. Few indexes state their frequency, so both are inferred.
The rest of the package asks `calendar.Calendar`, which is built in four steps:

1. `labels` turns the user's index into timestamps, periods, durations or integers. It
   leaves text, such as "2020Q1" or "31/01/2020", to `text_dates`. `doubts` and
   `accidents` say when labels could not be read, or were spoilt before they got here.
2. `grids` proposes regular sequences that the dates might follow, such as month ends,
   working weeks or fiscal quarters. `matching` accepts one that reproduces the dates,
   on the local clock that `zones` identifies.
3. `timeline.Timeline` uses that match to number the rows and to date any period.
4. `calendar.Calendar` extends `Timeline` with what users ask for: the row that
   ``start="2020"`` means, the alignment of two samples, and the appending of new data.

These terms have one meaning throughout:

label
    An entry of the index, as the user wrote it.
date
    What a label was read as. Labels that are not dates become row numbers.
row
    The number of an observation in the user's data, from zero.
position
    The number of periods since the first row. In a monthly sample of January, February
    and April, the rows are 0, 1, 2 and the positions are 0, 1, 3.
tick
    A date as the integer that pandas stores, such as nanoseconds since 1970.
grid
    An endless regular sequence of dates, in ticks.
period key
    An integer that two dates share if they mean the same period, as 1 January and
    31 March do in quarterly data.
"""
