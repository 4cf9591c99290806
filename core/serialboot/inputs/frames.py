"""Data whose columns have types of their own: pandas, polars and others, and NumPy's records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError
from serialboot.inputs.columns import NUMERIC, classify, to_floats
from serialboot.inputs.containers import Container, cast_back

# New contents by the column's position. `None` leaves the column out.
Changes = dict[int, NDArray[Any] | None]


class Frame(Container):
    """A table or a single series. A subclass reads, takes and changes its library's objects."""

    def __init__(self, native: Any) -> None:
        self.native = native
        self.names, arrays, self.single = self._read()
        if not arrays:
            raise InputError("data has no columns. Expected shape (n,) or (n, columns).")
        found = [classify(array, [name]) for array, name in zip(arrays, self.names, strict=True)]
        self.kinds = "".join(kind for kind, _ in found)
        self.arrays = [array for _, array in found]
        self.numeric = [j for j, kind in enumerate(self.kinds) if kind in NUMERIC]
        if self.single:
            self.name = self.names[0]
        else:
            self.columns = tuple(str(self.names[j]) for j in self.numeric)
        if widened := {j: new for j, new in enumerate(self.arrays) if new is not arrays[j]}:
            self.native = self._widened(dict(widened))

    def _read(self) -> tuple[Sequence[str | None], list[NDArray[Any]], bool]:
        """The columns' names and contents, and whether the data are a single series."""
        raise NotImplementedError

    def _changed(self, changes: Changes) -> Any:
        """A copy with these changes. If every column changes, so may the length."""
        raise NotImplementedError

    def _widened(self, changes: Changes) -> Any:
        """Floats of any other width or wrapper reach the caller's code as float64."""
        return self._changed(changes)

    def _rows(self, positions: Integers) -> Any:
        return self.native[positions]

    def __len__(self) -> int:
        return len(self.arrays[0])

    def numbers(self) -> Floats:
        values = np.empty((len(self), len(self.numeric)))
        for k, j in enumerate(self.numeric):
            values[:, k] = to_floats(self.arrays[j])
        return values[:, 0] if self.single and self.numeric else values

    def others(self) -> dict[str, NDArray[Any]]:
        rest = (j for j, kind in enumerate(self.kinds) if kind not in NUMERIC)
        return {self.names[j] or "": self.arrays[j] for j in rest}

    def take(self, positions: Integers) -> Any:
        return self._rows(positions)

    def subset(self, positions: Integers) -> Container:
        return type(self)(self._rows(positions))

    def _by_column(self, values: Floats) -> dict[int, Floats]:
        return dict(zip(self.numeric, values.reshape(len(values), -1).T, strict=True))

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Container:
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

    def _read(self) -> tuple[Sequence[str | None], list[NDArray[Any]], bool]:
        data = self.native
        if data.ndim == 1:
            return [None if data.name is None else str(data.name)], [_from_pandas(data)], True
        return list(map(str, data.columns)), [_from_pandas(c) for _, c in data.items()], False

    def _rows(self, positions: Integers) -> Any:
        return self.native.take(positions)

    def take(self, positions: Integers) -> Any:
        rows = self._rows(positions)
        rows.index = self.native.index if len(rows) == len(self) else range(len(rows))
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
        if len(frame) == len(data):
            frame.index = data.index
        return frame

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        if self.kinds.strip("f"):
            return super().rebuild(values, like, others=others)
        labels = self.native.name if self.single else self.native.columns
        return _new_pandas(self.native.index, labels, values)


def _from_pandas(column: Any) -> NDArray[Any]:
    if column.dtype.kind == "M" and getattr(column.dtype, "tz", None):
        column = column.dt.tz_localize(None)
    array: NDArray[Any] = column.to_numpy()
    return array


class Narwhals(Frame):
    """Any other library's frame or series. It is held in that library's own type."""

    def _wrapped(self) -> Any:
        import narwhals

        return narwhals.from_native(self.native, allow_series=True)

    def _series(self) -> list[Any]:
        data = self._wrapped()
        return list(data.iter_columns()) if hasattr(data, "columns") else [data]

    def _read(self) -> tuple[Sequence[str | None], list[NDArray[Any]], bool]:
        series = self._series()
        arrays = [
            np.fromiter(s.to_list(), object, len(s))
            if s.null_count() or s.dtype.is_nested()
            else np.asarray(s)
            for s in series
        ]
        return [s.name or None for s in series], arrays, not hasattr(self._wrapped(), "columns")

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


class Records(Frame):
    """A structured array, or an array of objects whose columns differ in kind."""

    def _read(self) -> tuple[Sequence[str | None], list[NDArray[Any]], bool]:
        data = self.native
        if (names := data.dtype.names) is None:
            return list(map(str, range(data.shape[1]))), list(data.T), False
        return names, [data[name] for name in names], False

    def _changed(self, changes: Changes) -> Any:
        columns = {
            name: new
            for j, (name, own) in enumerate(zip(self.names, self.arrays, strict=True))
            if (new := changes.get(j, own)) is not None
        }
        if self.native.dtype.names is None:
            return np.column_stack([column.astype(object) for column in columns.values()])
        fields = [(name, column.dtype) for name, column in columns.items()]
        return np.rec.fromarrays(columns.values(), dtype=fields).view(type(self.native))


def _new_pandas(index: Any, names: Any, values: NDArray[Any]) -> Any:
    import pandas

    index = index if len(index) == len(values) else None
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
