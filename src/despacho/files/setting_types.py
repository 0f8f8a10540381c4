"""What a settings model says of each setting: its proper name, and how text becomes its value."""

import datetime
import re
import types
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from despacho.files.cells import FLAGS
from despacho.files.glossary import SETTING_ALIASES
from despacho.files.numbers import MARKS, both_ways, is_ambiguous, readings
from despacho.files.toml import Written
from despacho.files.words import fold, quote, spellings

Key = tuple[str, ...]


def setting_keys(model: type[BaseModel]) -> list[Key]:
    """Every setting and section of a model."""
    keys: list[Key] = []
    for name, field in model.model_fields.items():
        keys.append((field.alias or name,))
        if section := section_of(field.annotation):
            keys += [(field.alias or name, *key) for key in setting_keys(section)]
    return keys


def last_names(keys: Sequence[Key]) -> dict[str, str]:
    """Each setting's dotted key, by every spelling of its name without the section."""
    return spellings({".".join(key): (key[-1], *SETTING_ALIASES.get(key[-1], ())) for key in keys})


def decimal_mark(value: object) -> object:
    """The setting files.decimal, which may be a word."""
    return _keyword(value, MARKS) if isinstance(value, str) else None


def _options(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [option for inner in get_args(annotation) for option in _options(inner)]
    return [annotation]


def section_of(annotation: Any) -> type[BaseModel] | None:
    options = [option for option in _options(annotation) if option is not type(None)]
    plain_class = len(options) == 1 and get_origin(options[0]) is None and isinstance(options[0], type)
    return options[0] if plain_class and issubclass(options[0], BaseModel) else None


def resolve(model: type[BaseModel], written: Key) -> tuple[Key | None, Any]:
    """The proper name and the type of a setting written in any case or in Spanish; no name if it is unknown."""
    key: list[str] = []
    annotation: Any = model
    for index, part in enumerate(written):
        section = section_of(annotation)
        if section is None:
            is_table = any((get_origin(option) or option) in (dict, Mapping) for option in _options(annotation))
            return (*key, *written[index:]) if is_table else None, Any
        fields = {field.alias or name: field for name, field in section.model_fields.items()}
        name = spellings({name: SETTING_ALIASES.get(name, ()) for name in fields}).get(fold(part))
        if name is None:
            return None if section.model_config.get("extra") == "forbid" else (*key, *written[index:]), Any
        key.append(name)
        annotation = fields[name].annotation
    return tuple(key), annotation


def typed(value: Any, annotation: Any, decimal: object) -> Any:
    """Text as the kind of value that the setting takes. Raises ValueError with a problem and a remedy."""
    options = _options(annotation)
    words = [word for option in options if get_origin(option) is Literal for word in get_args(option)]
    if isinstance(value, str) and (word := _keyword(value, words)) is not None:
        return word
    if value == "" and type(None) in options:
        return None
    lists = [option for option in options if get_origin(option) in (tuple, list, Sequence)]
    if lists and (isinstance(value, list | tuple) or len(options) - (type(None) in options) == 1) and value is not None:
        items = re.findall(r"[^\s,;\[\]\"']+", value) if isinstance(value, str) else value
        kinds = {kind for kind in get_args(lists[0]) if kind is not ...}
        kind = kinds.pop() if len(kinds) == 1 else Any
        return [typed(item, kind, decimal) for item in (items if isinstance(items, list | tuple) else [items])]
    if float in options or int in options:
        return _number(value, options, decimal)
    if bool in options and isinstance(value, str) and fold(value) in FLAGS:
        return FLAGS[fold(value)] == "yes"
    is_iso = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    if datetime.date in options and not (is_iso or isinstance(value, datetime.date | None)):
        raise ValueError(f"{quote(value)} is not a date", "Write it as year-month-day, such as 2026-01-15")
    return float(value) if isinstance(value, Written) else value


def _keyword(text: str, words: Sequence[object]) -> object:
    for word in words:
        aliases = (str(word), *SETTING_ALIASES.get(str(word), ()))
        if text.strip() == word or (fold(text) and fold(text) in spellings({"": aliases})):
            return word
    return None


def _number(value: Any, options: list[Any], decimal: object) -> Any:
    if isinstance(value, bool) and bool not in options:
        raise ValueError(f"{str(value).lower()} is not a number", "Write a number")
    plainly = "Write it with no thousands mark and no zeros after its last decimal"
    if isinstance(value, Written):
        if value.text.endswith("0") and is_ambiguous(readings(value.text)) and decimal != ".":
            raise ValueError(both_ways(value.text), plainly)
        return float(value)
    if not isinstance(value, str) or str in options:
        return value
    text = value.strip()
    both = readings(text)
    if is_ambiguous(both) and decimal not in MARKS and (text.endswith("0") or "," in text):
        raise ValueError(both_ways(text), plainly)
    number = both[1] if both[0] is None or (decimal == "," and both[1] is not None) else both[0]
    return value if number is None or (text.isdecimal() and int in options) else number
