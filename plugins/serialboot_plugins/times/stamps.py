"""The times of any library or form, as NumPy arrays, and the way back to the caller's type."""

import dataclasses
import datetime as dt
import re
from dataclasses import dataclass
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

import serialboot as sb

_ISO = re.compile(
    r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(?P<offset>Z|[+-][\d:]{2,5})?)?)?"
)
_YEAR = re.compile(r"[0-9]{4}")
# Numbers are taken for years if the first is after the one, and the last between the others.
_EARLIEST_YEAR, _LAST_YEARS = 500, (1500, 2500)
_EARLIEST_DATE = 1600
# Larger whole numbers are no row numbers, but such as seconds since 1970.
_MOST_ROWS = 10**7
_MISSING = "NoneType", "NAType", "NaTType"


@dataclass(frozen=True, eq=False)
class Stamps(sb.Storable):
    """A value for each row that may be its time. Nothing is checked yet.

    Attributes:
        values: Dates by the local clock, durations or numbers. A period is its first moment.
        name: The name of their column, index or coordinate.
        source: A dated "index" has to be in order. A "column" may be no time of the rows, and
            nor may the "labels" of an index of text or numbers. A "file" has been checked.
        offsets: For zoned times, how far the local clock is ahead of universal time.
        zone: Their time zone, or its name.
        index: The same times as a pandas index, if they came from pandas. It is not stored.
    """

    values: NDArray[Any]
    name: Any = None
    source: Literal["index", "column", "labels", "file"] = "index"
    offsets: NDArray[Any] | None = None
    zone: Any = None
    index: Any = None

    def __getstate__(self) -> dict[str, Any]:
        names = (getattr(self.zone, attribute, None) for attribute in ("key", "zone"))
        zone = self.zone if isinstance(self.zone, str) else next(filter(None, names), None)
        return self.__dict__ | {"index": None, "zone": zone}

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Any) -> "Stamps":
        parts = {name: getattr(self, name) for name in ("values", "offsets", "index")}
        return dataclasses.replace(self, **{k: v[rows] for k, v in parts.items() if v is not None})

    @property
    def instants(self) -> NDArray[Any]:
        """The values, in universal time if they are zoned."""
        return self.values if self.offsets is None else self.values - self.offsets

    @property
    def numeric(self) -> bool:
        return self.values.dtype.kind not in "mM"

    @property
    def are_years(self) -> bool:
        """Whether these are numbers that look like whole or decimal years."""
        first, last = _LAST_YEARS
        values = self.values
        return self.numeric and values.min() >= _EARLIEST_YEAR and first <= values.max() <= last

    @property
    def count_rows(self) -> bool:
        """Whether these look like the row numbers that filtering or sorting a frame leaves."""
        plain = self.source == "labels" and self.name is None and self.values.dtype.kind in "iu"
        small = plain and self.values.min() >= 0 and self.values.max() < _MOST_ROWS
        return small and not self.are_years

    def on_clock(self, times: NDArray[Any], *, universal: bool) -> "Stamps":
        """Other times in this zone. `universal` says on which clock they are given."""
        if self.offsets is None:
            return Stamps(times, self.name)
        zone = self._tzinfo()
        naive = times.astype("datetime64[us]").tolist()
        moments = [
            time.replace(tzinfo=dt.UTC).astimezone(zone) if universal else _existing(time, zone)
            for time in naive
        ]
        found = _of_objects(np.array(moments, object))
        assert found is not None
        return Stamps(found.values.astype(times.dtype), self.name, "index", found.offsets, zone)

    def typed_like(self, model: "Stamps") -> Any:
        """A pandas index if `model` came from pandas. Else an array, of datetimes if zoned."""
        if model.index is not None:
            import pandas

            index = pandas.Index(self.instants, name=model.index.name)
            if self.offsets is None:
                return index
            index = index.as_unit(model.index.unit).tz_localize("UTC")
            return index.tz_convert(model.zone or model._tzinfo())
        if self.offsets is None:
            return self.values
        zone, naive = self._tzinfo(), self.instants.astype("datetime64[us]").tolist()
        return np.array([time.replace(tzinfo=dt.UTC).astimezone(zone) for time in naive], object)

    def _tzinfo(self) -> dt.tzinfo:
        """The zone. Text that gives offsets alone is taken to stay at its last one."""
        assert self.offsets is not None
        zone = getattr(self.zone, "zone", None) or self.zone  # pytz needs its own arithmetic.
        if isinstance(zone, dt.tzinfo):
            return zone
        if zone and zone[0] not in "+-":
            return ZoneInfo(zone)
        return dt.timezone(self.offsets[-1].astype("timedelta64[s]").item())


def _existing(time: dt.datetime, zone: dt.tzinfo) -> dt.datetime:
    """A time that the clocks skip becomes the first one after it. Of two, the earlier counts."""
    moment = time.replace(tzinfo=zone).astimezone(dt.UTC).astimezone(zone)
    if moment.replace(tzinfo=None) == time:
        return moment
    return (
        time.replace(minute=0, second=0, microsecond=0, tzinfo=zone)
        .astimezone(dt.UTC)
        .astimezone(zone)
    )


def stamps_of(times: Any, name: Any = None, source: Any = "index") -> Stamps | None:
    """Read an array, a pandas index or column, or a narwhals series; `None` if it is no times."""
    library = type(times).__module__.partition(".")[0]
    found = {"pandas": _of_pandas, "narwhals": _of_narwhals}.get(library, _of_array)(times)
    if found is None:
        return None
    # An index of numbers or text may be in any order for a good reason.
    doubtful = found.source == "labels" and source == "index"
    return dataclasses.replace(found, name=name, source="labels" if doubtful else source)


def _of_array(times: Any) -> Stamps | None:
    values = np.asarray(times)
    if values.ndim != 1 or not len(values):
        return None
    if values.dtype.kind in "mM":
        return Stamps(values)
    if values.dtype.kind in "iuf":
        return None if np.isinf(values).any() else Stamps(_unpacked(values), source="labels")
    return _of_text(values) if isinstance(values[0], str) else _of_objects(values)


def _unpacked(numbers: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers such as 20200131 or 202001 as dates, if every one is a date."""
    for per_month in (1, 100) if numbers.dtype.kind != "f" else ():
        if _EARLIEST_DATE <= int(numbers[0]) // (100 * per_month) <= _LAST_YEARS[1]:
            whole = numbers.astype(np.int64)
            (years, months), days = np.divmod(whole // per_month, 100), whole % per_month
            starts = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
            dates = starts if per_month == 1 else starts + (days - 1).astype("timedelta64[D]")
            if ((months >= 1) & (months <= 12) & (dates.astype(starts.dtype) == starts)).all():
                return np.asarray(dates)
    return numbers


def _of_text(text: NDArray[Any]) -> Stamps | None:
    """Dates that are written year first, as a CSV file leaves them."""
    if all(isinstance(cell, str) and _YEAR.fullmatch(cell) for cell in text):
        years = Stamps(text.astype(np.int64), source="labels")
        return years if years.are_years else None
    zoned = False
    for cell in (cells := text.tolist()):
        if not (match := isinstance(cell, str) and _ISO.fullmatch(cell)):
            return None
        zoned = zoned or match["offset"] is not None
    try:
        if not zoned:
            return Stamps(np.array(cells, "datetime64"), source="labels")
        found = _of_objects(np.array(list(map(dt.datetime.fromisoformat, cells)), object))
    except ValueError:  # Such as the season 2019-20.
        return None
    return found and dataclasses.replace(found, source="labels", zone=None)


def _of_objects(objects: NDArray[Any]) -> Stamps | None:
    """Python's dates, times and durations. One that is missing becomes NaT."""
    if hasattr(objects[0], "calendar"):
        return _of_model_calendar(objects)
    cells = [None if type(each).__name__ in _MISSING else each for each in objects]
    present = [each for each in cells if each is not None]
    if not (present and all(isinstance(each, dt.date | dt.timedelta) for each in present)):
        return None
    try:
        if isinstance(present[0], dt.timedelta):
            return Stamps(np.array(cells, "timedelta64[us]"))
        if not any(isinstance(each, dt.datetime) for each in cells):
            return Stamps(np.array(cells, "datetime64[D]"))
        naive = [d.replace(tzinfo=None) if isinstance(d, dt.datetime) else d for d in cells]
        values = np.array(naive, "datetime64[us]")
    except (TypeError, ValueError):
        return None
    offsets = [d.utcoffset() if isinstance(d, dt.datetime) else None for d in cells]
    if all(offset is None for offset in offsets):
        return Stamps(values)
    ahead = np.array([offset or dt.timedelta() for offset in offsets], "timedelta64[s]")
    return Stamps(values, offsets=ahead, zone=getattr(cells[-1], "tzinfo", None))


def _of_model_calendar(dates: NDArray[Any]) -> Stamps:
    """A climate model's dates, whose year may have 360 days: months, or else time elapsed."""
    months = np.array([12 * (date.year - 1970) + date.month - 1 for date in dates])
    if np.diff(months).all():
        return Stamps(months.astype("datetime64[M]"))
    return Stamps(np.array([date - dates[0] for date in dates], "timedelta64[us]"))


def _of_pandas(times: Any) -> Stamps | None:
    import pandas

    index = pandas.Index(times)
    if isinstance(index, pandas.CategoricalIndex):
        index = pandas.Index(np.asarray(index), name=index.name)
    if isinstance(index, pandas.PeriodIndex):
        days = index.asfreq("D", how="start")  # Nanoseconds would reach back to 1677 only.
        within_days = index.freqstr.lower().endswith(("h", "min", "s")) and "-" not in index.freqstr
        starts = np.asarray(index.to_timestamp()) if within_days else days.asi8.view("M8[D]")
        return Stamps(starts, index=index)
    if index.dtype.kind == "M" and not isinstance(index, pandas.DatetimeIndex):  # Arrow's.
        zone = getattr(index.dtype.pyarrow_dtype, "tz", None)
        index = pandas.DatetimeIndex(index.to_numpy(), name=index.name)
        index = index.tz_convert(zone) if zone else index
    if getattr(index, "tz", None) is not None:
        local = np.asarray(index.tz_localize(None))
        offsets = local - np.asarray(index.tz_convert(None))
        return Stamps(local, offsets=offsets, zone=index.tz, index=index)
    if index.nlevels > 1 or (found := _of_array(index)) is None:
        return None
    if index.dtype.kind not in ("iuf" if found.numeric else "mM"):
        index = pandas.Index(found.instants, name=index.name)
        if found.offsets is not None:
            index = index.tz_localize("UTC").tz_convert(found._tzinfo())
    return dataclasses.replace(found, index=index)


def _of_narwhals(series: Any) -> Stamps | None:
    import narwhals

    if zone := getattr(series.dtype, "time_zone", None):
        universal = np.asarray(series.dt.convert_time_zone("UTC").dt.replace_time_zone(None))
        local = np.asarray(series.dt.replace_time_zone(None))
        if series.implementation is narwhals.Implementation.PYARROW:
            import pyarrow.compute

            local = np.asarray(pyarrow.compute.local_timestamp(series.to_native()))
        return Stamps(local, offsets=local - universal, zone=zone)
    if series.dtype == narwhals.Date:
        return Stamps(np.asarray(series).astype("datetime64[D]"))
    return _of_array(series)
