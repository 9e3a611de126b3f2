"""Immutable settings that take values as people type them, and refuse with an `InputError`."""

import reprlib
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NoReturn, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from underlay._common.arguments import plain_name
from underlay.errors import InputError, listing, suggestion


class Settings(BaseModel):
    """A flat, frozen model whose errors name the key, the value and the cause."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    _hints: ClassVar[Mapping[str, str]] = {}
    """What to say of keys that people try, where the nearest spelling would mislead."""

    def __init__(self, /, **settings: Any) -> None:
        for key in settings:
            if key not in type(self).model_fields:
                raise InputError(self._unknown(key))
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise InputError(_explained(error, settings)) from None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} is immutable: use replace({name}=...).")

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if hasattr(value, "tolist"):
            value = value.tolist()
        word = plain_name(value) if isinstance(value, str) else None
        if get_origin(kind) is Literal:
            if word not in get_args(kind):
                hint = suggestion(word or "", get_args(kind))
                raise InputError(f"it must be one of {listing(get_args(kind))}.{hint}")
            return word
        if isinstance(value, bool) and kind not in (bool, Any):
            raise InputError("this setting is not a switch.")
        # TOML has no null, so the word stands for it.
        return None if word == "none" and type(None) in get_args(kind) else value

    @classmethod
    def _unknown(cls, key: str) -> str:
        keys, word = list(cls.model_fields), key.lower().replace("-", "_")
        longer = [repr(each) for each in keys if f"_{word}_" in f"_{each}_" or each == f"{word}s"]
        if word in cls._hints:
            hint = f" {cls._hints[word]}"
        elif longer:
            hint = f" Did you mean {' or '.join(longer)}?"
        else:
            hint = suggestion(word, keys) or f" The settings are {listing(keys, len(keys))}."
        return f"{key!r} is not a {cls.__name__.lower()} setting.{hint}"


def _explained(error: ValidationError, settings: Mapping[str, Any]) -> str:
    fault = error.errors()[0]
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        cause = fault["msg"].replace("Input should", "it must").split(", ")[0] + "."
    if not fault["loc"]:
        return cause
    key = str(fault["loc"][0])
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 60
    return f"{key} is {brief.repr(settings.get(key, fault['input']))}; {cause}"
