"""The command that is being run, for a report to record."""

import re

import click
from click.core import ParameterSource


def command_line() -> str:
    """As the user could type it again."""
    context, words = click.get_current_context(), []
    for parameter in context.command.params:
        name = parameter.name or ""
        if context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        given = context.params[name]
        flag = [max(parameter.opts, key=len)] if isinstance(parameter, click.Option) else []
        for value in given if isinstance(given, tuple) else [given]:
            words += flag if value is True else [*flag, _quoted(str(value))]
    return " ".join(["heconomics", context.info_name or "", *words])


def _quoted(word: str) -> str:
    """Double quotes are the kind that Windows and Unix shells both understand."""
    return word if re.fullmatch(r"[\w.,:=%/\\+-]+", word) else '"' + word.replace('"', '\\"') + '"'
