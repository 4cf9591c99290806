"""Put each resample's result in the estimate's order: `value_counts` sorts each one differently."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import serialboot as sb
from serialboot import Storable
from serialboot_tools.containers.plain import as_plain, restored
from serialboot_tools.functions.outputs import named_parts, to_numbers


@dataclass(frozen=True)
class Order(Storable):
    """The order of a result's components.

    Attributes:
        parts: For a dict or a named tuple, each key's own order.
        labels: For a pandas object, the labels of the axes that are matched by label.
    """

    parts: Mapping[Any, "Order"] = field(default_factory=dict)
    labels: Mapping[int, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {"parts": self.parts, "plain": {k: as_plain(v) for k, v in self.labels.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        labels = state.get("labels") or {k: restored(v) for k, v in state.get("plain", {}).items()}
        vars(self).update(parts=state["parts"], labels=labels)

    def apply(self, returned: Any, name: str) -> Any:
        if self.parts and (parts := named_parts(returned)):
            if parts.keys() != self.parts.keys():
                raise sb.ReplicateError(
                    f"{name} returned the keys {list(parts)!r:.80} on a resample, and "
                    f"{list(self.parts)!r:.80} on the data. It must always return the same keys."
                )
            return {key: order.apply(parts[key], name) for key, order in self.parts.items()}
        if not self.labels or len(axes := getattr(returned, "axes", ())) <= max(self.labels):
            return returned
        value = to_numbers(returned, name)
        for k, labels in self.labels.items():
            if axes[k].equals(labels):
                continue
            if not _same_labels(labels, axes[k]):
                raise sb.ReplicateError(
                    f"{name} returned the labels {list(axes[k])!r:.80} on a resample, and "
                    f"{list(labels)!r:.80} on the data. Reindex the result, so that it has the "
                    "same shape every time, or end with .to_numpy() to match by position."
                )
            value = value.take(axes[k].get_indexer(labels), axis=k)
        return value

    def holds(self, returned: Any) -> bool:
        """Whether a result has these keys and labels, in any order."""
        try:
            self.apply(returned, "")
        except sb.ReplicateError:
            return False
        return True


def order_of(returned: Any, times: Any, moved: Callable[[], Any]) -> Order:
    """The order of a function's result on the data.

    Args:
        returned: The result.
        times: The data's pandas index, if any. Labels taken from it mean nothing in a resample.
        moved: Gives the result on the rows in reverse under other row numbers, or `None`.
    """
    if parts := named_parts(returned):

        def of_part(key: Any) -> Order:
            return order_of(parts[key], times, lambda: named_parts(moved()).get(key))

        return Order({key: of_part(key) for key in parts})

    def are_times(k: int, labels: Any) -> bool:
        if times is None or (labels.dtype, labels.nlevels) != (times.dtype, times.nlevels):
            return False
        if not labels.isin(times).all():
            return False
        # Whole numbers may be row numbers, or values that were counted. Only values stay put.
        if times.dtype.kind not in "iu" or len(labels) >= len(times):
            return True
        others = getattr(moved(), "axes", ())
        return not (k < len(others) and _same_labels(labels, others[k]))

    axes = enumerate(getattr(returned, "axes", ()))
    return Order(labels={k: labels for k, labels in axes if not are_times(k, labels)})


def _same_labels(first: Any, second: Any) -> bool:
    return len(first) == len(second) and first.is_unique and bool(first.isin(second).all())
