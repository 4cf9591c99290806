"""Data whose columns have types of their own: pandas, polars and others, and NumPy's records."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats, InputError, InputTypeError, Integers
from serialboot_plugins.times.stamps import Stamps, stamps_of
from serialboot_tools.containers.arrays import Typed, cast_back
from serialboot_tools.containers.columns import NUMERIC, classify, to_floats
from serialboot_tools.containers.plain import Plain, as_plain, restored

# New contents by the column's position. `None` leaves the column out.
Changes = dict[int, NDArray[Any] | None]


class Column(NamedTuple):
    """A column as its library holds it. `kind` is given if its type tells more than its values."""

    name: str | None
    array: NDArray[Any]
    kind: str = ""


class Frame(Typed):
    """A table or a single series. A subclass reads, takes and changes its library's objects."""

    _plain: Plain

    def __init__(self, native: Any) -> None:
        self.native = native
        read, self.single = self._read()
        if not read:
            raise InputError("data has no columns. Expected shape (n,) or (n, columns).")
        found = [(c.kind, c.array) if c.kind else classify(c.array, [c.name]) for c in read]
        widened: Changes = {j: new for j, (_, new) in enumerate(found) if new is not read[j].array}
        for j, (kind, array) in enumerate(found):
            text = kind == "o" and not self.single and len(array) and isinstance(array[0], str)
            if text and (parsed := stamps_of(array)) is not None and not parsed.numeric:
                found[j] = "t", parsed.instants
        self.names = [column.name for column in read]
        self.kinds = "".join(kind for kind, _ in found)
        self.arrays = [array for _, array in found]
        self.numeric = [j for j, kind in enumerate(self.kinds) if kind in NUMERIC]
        if self.single:
            self.name = self.names[0]
        else:
            self.columns = tuple(str(self.names[j]) for j in self.numeric)
        if widened:
            self.native = self._widened(widened)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop("_dated_columns", None)
        if "native" in state:
            state["_plain"] = as_plain(state.pop("native"))
        return state

    @functools.cached_property
    def native(self) -> Any:
        """The library's own object. A stored frame needs that library only when this is read."""
        return restored(self._plain)

    def _read(self) -> tuple[list[Column], bool]:
        """The columns, and whether the data are a single series."""
        raise NotImplementedError

    def _changed(self, changes: Changes) -> Any:
        """A copy with these changes. If every column changes, so may the length."""
        raise NotImplementedError

    def _widened(self, changes: Changes) -> Any:
        """Floats of any other width or wrapper reach the caller's code as float64."""
        return self._changed(changes)

    def _rows(self, positions: Integers) -> Any:
        return self.native[positions]

    @property
    def keys(self) -> list[Any]:
        """The columns' names as the library has them, which need not be text."""
        return list(self.names)

    def column(self, j: int) -> Any:
        """One column, in the library's own type."""
        return self.native[self.names[j]]

    def stamps(self) -> list[Stamps]:
        return self._dated_columns

    @functools.cached_property
    def _dated_columns(self) -> list[Stamps]:
        dated = (j for j, kind in enumerate(self.kinds) if kind == "t" and not self.single)
        found = (stamps_of(self._raw_column(j), self.names[j], "column") for j in dated)
        # Durations in a column are more often measurements than times.
        return [each for each in found if each is not None and each.values.dtype.kind == "M"]

    def _raw_column(self, j: int) -> Any:
        return self.column(j)

    def without(self, columns: list[int]) -> "Frame":
        return type(self)(self._changed(dict.fromkeys(columns)))

    def __len__(self) -> int:
        return len(self.arrays[0])

    def numbers(self) -> Floats:
        values = np.empty((len(self), len(self.numeric)))
        for k, j in enumerate(self.numeric):
            values[:, k] = to_floats(self.arrays[j])
        return values[:, 0] if self.single and self.numeric else values

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        columns = zip(self.names, self.arrays, self.kinds, strict=True)
        return [(name, array) for name, array, kind in columns if kind in kinds]

    def take(self, positions: Integers) -> Any:
        return self._rows(positions)

    def subset(self, positions: Integers) -> Typed:
        return type(self)(self._rows(positions))

    def _by_column(self, values: Floats) -> dict[int, Floats]:
        return dict(zip(self.numeric, values.reshape(len(values), -1).T, strict=True))

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Typed:
        columns = self._by_column(values).items()
        changes: Changes = {j: new.astype(dtype) for j, new in columns if self.kinds[j] in kinds}
        return type(self)(self._changed(changes)) if changes else self

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        if self.single and not self.numeric:  # Labels, which the caller has decoded.
            return self._changed({0: values})
        keep = others and len(values) == len(self)
        changes: Changes = {} if keep else dict.fromkeys(range(len(self.kinds)))
        models = self._by_column(like)
        for j, new in self._by_column(values).items():
            typed = self.kinds[j] != "f"
            changes[j] = cast_back(new, models[j], self.arrays[j].dtype) if typed else new
        return self._changed(changes)


class Pandas(Frame):
    """pandas is handled directly: only it has an index, and a wrapper would slow every resample.

    A resample of the data's length keeps their index, in its own order.
    """

    def _read(self) -> tuple[list[Column], bool]:
        data = self.native
        if data.ndim == 1:
            return [_from_pandas(None if data.name is None else str(data.name), data)], True
        return [_from_pandas(str(name), column) for name, column in data.items()], False

    @property
    def keys(self) -> list[Any]:
        return [self.native.name] if self.single else list(self.native.columns)

    def column(self, j: int) -> Any:
        return self.native.iloc[:, j]

    def stamps(self) -> list[Stamps]:
        import pandas

        index = self.native.index
        counted = index.name is None and index.equals(pandas.RangeIndex(len(index)))
        own = None if counted else stamps_of(index, index.name)
        return super().stamps() if own is None else [own, *super().stamps()]

    def _rows(self, positions: Integers) -> Any:
        return self.native.take(positions)

    def take(self, positions: Integers) -> Any:
        rows = self._rows(positions)
        rows.index = _index_for(self.native.index, len(rows))
        return rows

    def _changed(self, changes: Changes) -> Any:
        import pandas

        data = self.native
        if self.single:
            return _new_pandas(data.index, data.name, np.asarray(changes[0]))
        kept = [j for j in range(data.shape[1]) if changes.get(j, True) is not None]
        columns = {j: changes[j] if j in changes else data.iloc[:, j].array for j in kept}
        frame = pandas.DataFrame(columns)
        frame.columns = data.columns[kept]
        frame.index = _index_for(data.index, len(frame))
        return frame

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        if self.kinds.strip("f"):
            return super().rebuild(values, like, others=others)
        labels = self.native.name if self.single else self.native.columns
        return _new_pandas(self.native.index, labels, values)


def _from_pandas(name: str | None, column: Any) -> Column:
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return Column(name, column.to_numpy())
    if (dtype.kind in "mM" or dtype.name.startswith("period")) and (times := stamps_of(column)):
        return Column(name, times.instants, "t")
    array = column.to_numpy()
    if dtype.type is str:
        return Column(name, array, "o")
    # Nullable, Arrow and categorical numbers keep their type unless the function fails on it.
    return Column(name, array, "i" if array.dtype == np.float64 else "")


class Narwhals(Frame):
    """Any other library's frame or series. It is held in that library's own type."""

    def _wrapped(self) -> Any:
        import narwhals

        return narwhals.from_native(self.native, allow_series=True)

    def _series(self) -> list[Any]:
        data = self._wrapped()
        return list(data.iter_columns()) if hasattr(data, "columns") else [data]

    def _raw_column(self, j: int) -> Any:
        return self._series()[j]

    def _read(self) -> tuple[list[Column], bool]:
        return list(map(_from_narwhals, self._series())), not hasattr(self._wrapped(), "columns")

    def _rows(self, positions: Integers) -> Any:
        return self._wrapped()[positions.astype(np.int64, copy=False)].to_native()

    def _changed(self, changes: Changes) -> Any:
        import narwhals

        backend, columns = self._wrapped().implementation, {}
        for j, own in enumerate(self._series()):
            if j not in changes:
                columns[own.name] = own
            elif (new := changes[j]) is not None:
                contents = new.tolist() if new.dtype == object else np.ascontiguousarray(new)
                columns[own.name] = narwhals.new_series(own.name, contents, backend=backend)
        natives = {name: column.to_native() for name, column in columns.items()}
        if self.single:
            return natives.popitem()[1]
        return narwhals.from_dict(natives, backend=backend).to_native()

    def _widened(self, changes: Changes) -> Any:
        # Nulls stay nulls, which the library's own methods skip.
        nulls = [series.null_count() for series in self._series()]
        changes = {j: new for j, new in changes.items() if not nulls[j]}
        return self._changed(changes) if changes else self.native


def _from_narwhals(series: Any) -> Column:
    import narwhals

    name, dtype = series.name or None, series.dtype
    if dtype in (narwhals.Int128, narwhals.UInt128):  # NumPy has none so wide.
        narrow = series.cast(narwhals.Float64)
        fits = not series.null_count() and narrow.abs().max() < 2**63
        return Column(name, np.asarray(series.cast(narwhals.Int64) if fits else narrow), "i")
    if getattr(dtype, "time_zone", None) and (times := stamps_of(series)):
        return Column(name, times.instants, "t")
    if series.null_count() and (dtype.is_float() or dtype.is_integer()):
        return Column(name, np.asarray(series.cast(narwhals.Float64)))
    if not (series.null_count() or dtype.is_nested()):
        return Column(name, np.asarray(series))
    text = dtype in (narwhals.String, narwhals.Categorical, narwhals.Enum)
    kind = "o" if text else "t" if dtype.is_temporal() else ""
    return Column(name, np.fromiter(series.to_list(), object, len(series)), kind)


class Records(Frame):
    """A structured array, or an array of objects whose columns differ in kind."""

    def _read(self) -> tuple[list[Column], bool]:
        data = self.native
        if (names := data.dtype.names) is None:
            return [Column(str(j), column) for j, column in enumerate(data.T)], False
        for name in names:
            if data[name].ndim > 1:
                raise InputTypeError(
                    f"data has an array in each row of field {name!r}. Pass it as a series of its "
                    f"own, in a tuple: (data[{name!r}], ...)."
                )
        return [Column(name, data[name]) for name in names], False

    def column(self, j: int) -> Any:
        return self.native[self.names[j]] if self.native.dtype.names else self.native[:, j]

    def _changed(self, changes: Changes) -> Any:
        columns = {
            name: new
            for j, name in enumerate(self.names)
            if (new := changes.get(j, self.column(j))) is not None
        }
        if self.native.dtype.names is None:
            return np.column_stack([column.astype(object) for column in columns.values()])
        fields = [(name, column.dtype) for name, column in columns.items()]
        return np.rec.fromarrays(columns.values(), dtype=fields).view(type(self.native))


def _index_for(index: Any, length: int) -> Any:
    """A resample's index. At another length, only even decimal times go on, as R's `ts` does."""
    if length == len(index):
        return index
    if index.dtype == np.float64:
        step = (index[-1] - index[0]) / (len(index) - 1)
        if step > 0 and np.ptp(np.diff(index)) <= 1e-6 * step:
            return type(index)(index[0] + step * np.arange(length), name=index.name)
    return range(length)


def _new_pandas(index: Any, names: Any, values: NDArray[Any]) -> Any:
    import pandas

    index = _index_for(index, len(values))
    if values.ndim == 1:
        return pandas.Series(values, index=index, name=names, copy=False)
    # Column by column is pandas' own layout, on which its methods are much faster.
    return pandas.DataFrame(np.asfortranarray(values), index=index, columns=names, copy=False)


# Pickles of format 0 hold these two, and `_new_pandas`, as the way back to the caller's type.
def _new_series(name: str, backend: Any, values: NDArray[Any]) -> Any:
    import narwhals

    contents = values.tolist() if values.dtype == object else values
    return narwhals.new_series(name, contents, backend=backend).to_native()


def _new_frame(names: tuple[str, ...], backend: Any, values: NDArray[Any]) -> Any:
    import narwhals

    return narwhals.from_dict(dict(zip(names, values.T, strict=True)), backend=backend).to_native()
