"""Describes the public interface as words that can be compared between releases.

interface.json is the same description of release 0.1.0. It is a record, so never remake it.
"""

import dataclasses
import inspect
from enum import EnumType
from importlib import import_module
from typing import get_args, get_type_hints

import typer.main

from devices.simulator.scenarios import SCENARIOS
from monitor.cli.app import build_app
from monitor.engine.indices import INDICES
from monitor.settings.schema import Settings

PUBLIC_MODULES = ("kernels", "monitor", "monitor.study.dynamics")


def parameters(function):
    """Each as in its signature, without the annotation. A star stands before keyword-only ones."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in described:
            described.append("*")
        described.append(str(parameter.replace(annotation=parameter.empty)).replace(" ", ""))
    return " ".join(described)


def python_names():
    """The parameters of each public function, class and method."""
    names = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            names[f"{module.__name__}.{name}"] = "" if is_error else parameters(value)
    for method in ("feed", "skip", "finish"):
        names[f"monitor.Engine.{method}"] = parameters(
            getattr(import_module("monitor").Engine, method)
        )
    return names


def result_fields():
    """The fields and properties of what the public functions return."""
    fields = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            result = value if inspect.isclass(value) else inspect.signature(value).return_annotation
            if dataclasses.is_dataclass(result) or hasattr(result, "_fields"):
                members = {*dir(result), *getattr(result, "__dataclass_fields__", ())}
                public = sorted(members - {*dir(tuple)} - {m for m in members if m[0] == "_"})
                fields[f"{module.__name__}.{name}"] = " ".join(public)
    return fields


def commands(command=None, words=""):
    """Each command's flags, with the choices that they offer, and the places of its arguments."""
    command = command or typer.main.get_command(build_app())
    flags = []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            place = sum(flag.startswith("argument") for flag in flags)
            flags.append(f"argument{place}" + ("..." if parameter.nargs < 0 else ""))
        else:
            flags += [*parameter.opts, *parameter.secondary_opts]
        hint = get_type_hints(inspect.unwrap(command.callback)).get(parameter.name)
        enums = (each for each in (hint, *get_args(hint)) if isinstance(each, EnumType))
        flags += [f"{flags[-1]}={choice.value}" for enum in enums for choice in enum]
    found = {words or "eeg-monitor": " ".join(flags)}
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{words} {name}".strip())
    return found


def names():
    """What users type in options and settings."""
    schema = Settings.model_json_schema()
    tables = [schema, *schema["$defs"].values()]
    return {
        "standard indices": " ".join(name for name, index in INDICES.items() if index.standard),
        "indices": " ".join(INDICES),
        "scenarios": " ".join(SCENARIOS),
        "settings": " ".join(key for table in tables for key in table.get("properties", ())),
    }


def interface():
    return {
        "python": python_names(),
        "results": result_fields(),
        "commands": commands(),
        "names": names(),
    }
