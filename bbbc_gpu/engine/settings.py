"""Records of settings that check their own values."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self, TypeVar

from ..errors import InputError

ValueT = TypeVar("ValueT", int, str)
LARGEST = 2**30  # the kernels keep a setting in 32 bits


def setting(
    default: ValueT, *, least: int = 0, most: int = LARGEST, choices: tuple[str, ...] = ()
) -> ValueT:
    """A field with rules besides those of its default's type."""
    return field(default=default, metadata={"least": least, "most": most, "choices": choices})


def require(holds: bool, name: str, rule: str, value: object) -> None:
    if not holds:
        raise InputError(f"parameter {name} must be {rule}, not {value!r}")


@dataclass(frozen=True)
class Settings:
    """Each field whose default is a number, a text or a truth value is a setting of that type."""

    def __post_init__(self) -> None:
        for one in self._settings():
            object.__setattr__(self, one.name, _checked(one, getattr(self, one.name)))

    @classmethod
    def _settings(cls) -> list[Field[Any]]:
        return [one for one in fields(cls) if isinstance(one.default, int | float | str)]

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From the values that have its own settings' names."""
        return cls(**{one.name: values[one.name] for one in cls._settings() if one.name in values})

    def by_name(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in self._settings()}


def _checked(one: Field[Any], value: Any) -> Any:
    kind: type = type(one.default)
    name, choices = one.name, one.metadata.get("choices")
    if kind in (bool, str):
        require(isinstance(value, kind), name, "true or false" if kind is bool else "text", value)
        require(not choices or value in choices, name, " or ".join(choices or ()), value)
        return value
    wanted, rule = (Integral, "a whole number") if kind is int else (Real, "a number")
    require(isinstance(value, wanted) and not isinstance(value, bool), name, rule, value)
    least, most = one.metadata.get("least", 0), one.metadata.get("most", LARGEST)
    require(0 <= value <= most, name, f"from {least} to {most}", value)
    require(value >= least, name, f"at least {least}", value)
    return int(value) if kind is int else float(value)
