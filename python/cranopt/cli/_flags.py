"""The library's messages, reworded for someone who types flags and not keywords."""

import re

import click

# Quoted text comes first, so that a name in it is left as it is.
_MENTION = re.compile(
    r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")"""
    r"|\b\w+=(?:\{.*?'\}|\S*) \((?P<flag>--(?:'[^']*'|[^()])+)\)"
    r"|\b(?P<setting>\w+)='(?P<choice>[\w-]+)'"
    r"|(?P<keyword>^[a-z]+(?= must )|(?<!\S)[a-z]+(?:_[a-z]+)+(?=[,;]?(?:\s|$))|\bchannel=)"
)
_WITHOUT_FLAG = {
    "max_scaling": "`cranopt optimize`",
    "max_rate_bps": "the rate ceiling",
    "min_rate_bps": "the minimum rate",
    "channel=": "array in an .npy, .npz or .mat file",
}


def reword(message: str, command: click.Command) -> str:
    """Replace each keyword of the Python interface with the flag of `command` that sets it."""
    flags = {p.name: p.opts[0] for p in command.params if isinstance(p, click.Option)}

    def replace(found: re.Match[str]) -> str:
        if found["setting"] in flags:
            return f"{flags[found['setting']]} {found['choice']}"
        word = found["keyword"]
        return found["flag"] or flags.get(word) or _WITHOUT_FLAG.get(word) or found[0]

    return _MENTION.sub(replace, message)


def for_user(message: str) -> str:
    """Reword a message for the command that is running, if any."""
    context = click.get_current_context(silent=True)
    return message if context is None else reword(message, context.command)
