"""The base of every section of a job or machine file, and the wording of what is wrong with one."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, GetJsonSchemaHandler, ValidationError, model_validator

from trajplan.config.tree import Key, Keyed, describe, place_of
from trajplan.errors import InputError

EXPECTED = {
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
}


class NestedError(ValueError):
    """A validator's complaint about something further down than the field that it checks."""

    def __init__(self, message: str, *keys: Key) -> None:
        super().__init__(message)
        self.keys = keys


class UnknownKeyError(NestedError):
    pass


class Section(BaseModel):
    """A validator says what is wrong with `ValueError("cause. Remedy.")`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    # The key that a bare value stands for, as `method: radau` does for `method: {name: radau}`.
    shorthand: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given if cls.shorthand is None or isinstance(given, cls) else {cls.shorthand: given}
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if cls.model_config.get("extra") == "forbid":
            for key in given:
                if key not in known:
                    raise UnknownKeyError(f"there is no such key. {suggestion(str(key), known)}", key)
        return {key: value for key, value in given.items() if value is not None}  # `key:` alone sets nothing

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        """pydantic copies a default for each job, which is slow, and needless for one that is frozen."""
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        cls.model_rebuild()  # before 2.14, pydantic cannot write a default whose class is still deferred
        schema = handler(core)
        full = handler.resolve_ref_schema(schema)
        if cls.shorthand and "properties" in full:
            forms = [dict(full), full["properties"][cls.shorthand]]
            full.clear()
            full["anyOf"] = forms
        return schema


Settings = TypeVar("Settings", bound=Section)


def described(default: Any, description: str) -> Any:
    """A key's default, with what an editor shows for it from the schema."""
    return Field(default, description=description)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    names = list(choices)
    word = word[:100].lower()
    near = get_close_matches(word, names, 1) or [name for name in names if len(word) > 2 and word in name]
    near = near or [name for name in names if len(name) > 2 and name in word]
    return f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(names)}."


def validated(section: type[Settings], tree: Keyed, top_level: Sequence[str] = ()) -> Settings:
    """`top_level` are the keys that a slip in the indentation may have put inside a section."""
    try:
        return section.model_validate(tree)
    except ValidationError as failure:
        problem = failure.errors(include_url=False)[0]
    keys: Sequence[Key] = problem["loc"]
    raised = problem.get("ctx", {}).get("error")
    if problem["type"] == "missing":
        message = "this key is missing. Add it."
    elif problem["type"] in EXPECTED:
        message = f"expected {EXPECTED[problem['type']]}, not {describe(problem['input'])}"
    elif isinstance(raised, ValueError):
        message, keys = str(raised), (*keys, *getattr(raised, "keys", ()))
    else:
        message = f"{problem['msg'].replace('Input should', 'it must', 1)}, not {describe(problem['input'])}"
    if isinstance(raised, UnknownKeyError) and keys[-1] in top_level:
        inside = len(keys) > 1
        remedy = f"Move it out of {keys[-2]}, to the top level." if inside else "It belongs in a job file."
        message = f"there is no such key here. {remedy}"
    raise refusal(message, place_of(tree, keys))


def refusal(message: str, place: str) -> InputError:
    """From a validator's message, whose remedy starts at the first capital after a stop outside quotes."""
    for at in range(len(message) - 2):
        if message.startswith(". ", at) and message[at + 2].isupper() and message.count('"', 0, at) % 2 == 0:
            return InputError(message[:at], place, remedy=message[at + 2 :])
    return InputError(message, place)
