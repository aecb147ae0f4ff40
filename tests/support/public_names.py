"""Walks the public names and the commands, for the tests that every one of them must pass."""

import dataclasses
import importlib
import inspect

import click

from naffdrift.cli import main

PARTS = ("", ".core", ".plugins", ".catalog", ".evaluator", ".plots", ".cli")
OPERATORS = ("__call__", "__contains__", "__len__")


def public_objects():
    """Each public name, and each public member of a public class, with what it stands for."""
    for part in PARTS:
        module = importlib.import_module(f"naffdrift{part}")
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value
            if inspect.isclass(value):
                yield from ((f"{module.__name__}.{name}.{n}", v) for n, v in _members(value))


def _members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("naffdrift")]
    members = {name: value for base in reversed(own) for name, value in vars(base).items()}
    if dataclasses.is_dataclass(cls):
        members |= {field.name: field for field in dataclasses.fields(cls)}
    for name, value in members.items():
        if not name.startswith("_") or name in OPERATORS:
            yield name, getattr(value, "__func__", value)


def commands(command=main, line="naffdrift"):
    """Each command and group of commands, with the words that call it."""
    yield line, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), f"{line} {name}")
