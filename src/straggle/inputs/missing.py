"""Masked entries, which stand for missing events and pass through a calculation as masked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from straggle.errors import InputError, checked_choice
from straggle.inputs.checks import Real, unwrapped
from straggle.inputs.units import Quantity


def with_nulls_masked(value: Any) -> Any:
    """An array of Polars, Arrow or Awkward, or a nullable one of pandas, as one of NumPy."""
    library = type(value).__module__.partition(".")[0]
    if library == "awkward" and hasattr(value, "layout"):
        try:
            return value.to_numpy()
        except ValueError:
            raise InputError("An Awkward array must be regular; flatten it first.") from None
    if library in ("polars", "pyarrow") and hasattr(value, "is_null") and hasattr(value, "__len__"):
        nulls = np.asarray(value.is_null())
    elif library == "pandas" and str(getattr(getattr(value, "dtype", 0), "na_value", 0)) == "<NA>":
        nulls = np.asarray(value.isna())
    else:
        return value
    return np.ma.masked_array(np.asarray(value), nulls) if nulls.any() else np.asarray(value)


def masks_errors(errors: str) -> bool:
    """Whether an event that has no answer is masked, and so no error."""
    return errors != "raise" and checked_choice("errors", errors, ("raise", "mask")) == "mask"


def masked_unless(valid: Any, values: Real) -> Real:
    """`values` in the shape of `valid`, masked where that is false or masked."""
    keep = np.asarray(np.ma.filled(valid, False), bool)  # NumPy's lone `masked` is a float
    return np.ma.masked_array(np.where(keep, np.ma.getdata(values), 0.0), mask=~keep)


def keeping_mask(read: Callable[[Any], Real], value: Any) -> Real:
    """`read(value)`, where masked entries are read as 0 and then masked again."""
    value = with_nulls_masked(unwrapped(value))
    if isinstance(value, list | tuple) and type(np.ma.masked) in set(map(type, value)):
        gaps = [item is np.ma.masked for item in value]
        values = read([0.0 if item is np.ma.masked else item for item in value])
        return np.ma.masked_array(values, mask=np.broadcast_to(gaps, np.shape(values)).copy())
    if isinstance(value, Quantity) and np.ma.isMaskedArray(value.values):
        return keeping_mask(lambda values: read(Quantity(values, value.unit)), value.values)
    inner = getattr(value, "magnitude", value)  # Pint wraps a masked array; Astropy is one
    if not (hasattr(inner, "mask") and hasattr(inner, "filled")):
        try:
            return read(value)
        except InputError as error:
            if "= nan:" not in str(error):
                raise
            raise InputError(
                f"{error} If it marks a missing event, mask it with numpy.ma.masked_invalid."
            ) from None
    filled = inner.filled("0" if inner.dtype.kind in "UT" else 0)
    values = read(filled if inner is value else filled * value.units)
    mask = np.broadcast_to(inner.mask, np.shape(values))
    return np.ma.masked_array(values, mask=mask.copy())
