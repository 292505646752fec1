"""The library's messages, reworded for someone who types flags and not keywords."""

import re

import click

# Quoted text comes first, so that a name in it is left as it is.
_MENTION = re.compile(
    r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")"""
    r"|\b\w+=\S* \((?P<flag>--[^()]+)\)"
    r"|\bmethod='(?P<method>[\w-]+)'"
    r"|(?<!\S)(?P<keyword>[a-z]+(?:_[a-z]+)+)(?=[,;]?(?:\s|$))"
)


def reword(message: str, command: click.Command) -> str:
    """Replace each keyword of the Python interface with the flag of `command` that sets it."""
    flags = {param.name: param.opts[0] for param in command.params}
    flags["max_scaling"] = "`cranopt optimize`"

    def replace(found: re.Match[str]) -> str:
        if found["method"]:
            return f"--method {found['method']}"
        return found["flag"] or flags.get(found["keyword"]) or found[0]

    return _MENTION.sub(replace, message)
