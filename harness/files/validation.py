"""Checking the files that users write against pydantic models, with errors they can act on."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ecg_conformance.harness.errors import InputError, suggest

ModelT = TypeVar("ModelT", bound=BaseModel)
_MOST_PROBLEMS = 5


def validate(model: type[ModelT], data: object, origin: object) -> ModelT:
    """Build `model` from `data`, or raise an `InputError` that names `origin` and each place."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        problems = sorted(error.errors(), key=lambda p: p["type"] != "extra_forbidden")
        lines = [_describe(model, dict(problem)) for problem in problems[:_MOST_PROBLEMS]]
        raise InputError(f"{origin}: " + "\n".join(lines)) from None


def _describe(model: type[BaseModel], problem: dict[str, Any]) -> str:
    location = problem["loc"]
    if problem["type"] == "extra_forbidden":
        keys = _keys_at(model, location[:-1])
        hint = suggest(str(location[-1]), keys)
        return f"unknown key '{location[-1]}'{_place(location[:-1])}. {hint}"
    if problem["type"] == "missing":
        return f"the key '{location[-1]}' is missing{_place(location[:-1])}. Add it."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if isinstance(problem["input"], dict | list):
        return f"{message}{_place(location)}."
    return f"{problem['input']!r} is wrong{_place(location)}. {message}."


def _place(location: Sequence[int | str]) -> str:
    parts = [f"#{part + 1}" if isinstance(part, int) else part for part in location]
    return f" in {' '.join(parts)}" if parts else ""


def _keys_at(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
