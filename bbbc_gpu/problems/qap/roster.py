"""The facilities or the locations of a QAP, as users refer to them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...errors import InputError


@dataclass(frozen=True)
class Roster:
    role: str
    count: int
    names: Sequence[Hashable] | None
    go_by_position: bool = True
    """Whatever their names, as a dense matrix's rows do, and a graph's nodes do not."""

    def name(self, number: int) -> str:
        return f"{self.role} {number if self.names is None else self.names[number]}"

    def each(self, given: Any, what: str, default: Any) -> list[Any]:
        """From a value for each in turn, or from a dict or a Series by name."""
        if hasattr(given, "iloc") and list(given.index) != list(range(len(given))):
            given = given.to_dict() if self.names is not None else given
        if isinstance(given, Mapping):
            known = dict.fromkeys(range(self.count) if self.names is None else self.names, default)
            for name in (name for name in given if name not in known):
                raise InputError(f"{what} names the {self.role} {name!r}, and there is no such one")
            return list((known | dict(given)).values())
        if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
            raise InputError(f"{what} needs a list with an entry for each {self.role}")
        listed = given.tolist() if hasattr(given, "tolist") else list(given)
        if len(listed) != self.count:
            raise InputError(
                f"{what} needs an entry for each {self.role}, which makes {self.count:,}, and has"
                f" {len(listed):,}"
            )
        return list(listed)

    def numbers(self, given: list[Any]) -> list[Any]:
        """Of those that `fixed` names."""
        if self.names is None:
            return given
        number = {name: k for k, name in enumerate(self.names)}
        numbers: list[Any] = []
        for name in given:
            if self.go_by_position and isinstance(name, Real):
                numbers.append(name)
            elif isinstance(name, Hashable) and name in number:
                numbers.append(number[name])
            else:
                raise InputError(
                    f"fixed names the {self.role} {name!r}, and there is none of that name"
                )
        return numbers
