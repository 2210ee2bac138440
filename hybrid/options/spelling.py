"""Messages name an option by its flag. These spell it as Python or a job file would."""

import re
from collections.abc import Collection

from hybrid.options.catalogue import OPTIONS, flag_of, setting_of

# A flag, and perhaps a value. One that follows a quote is a user's own text.
_FLAG = re.compile(
    r"""(?<![\w'"/-])--(?P<no>no-)?(?P<name>[a-z]+(?:-[a-z]+)*)(?:'s)?"""
    r"""(?: (?P<value>'[^']+=[^']*'|[^\s=]+=\S*[^\s,.;)]|[\w-]+(?::[\w-]+)*|[.,](?= |$)))?"""
)
_KEYWORDS = {flag_of(name)[2:]: name for name in OPTIONS}
_KEYWORDS |= {"wave": "waves", "period": "periods", "fix": "fixed", "set": "fixed"}


def as_keywords(message: str) -> str:
    """`--date-order dmy` becomes `date_order="dmy"`."""
    return _FLAG.sub(lambda found: _spell(found, in_toml=False), message)


def as_settings(message: str, settings: Collection[str]) -> str:
    """`--region` becomes `regions`. A flag that is none of a file's `settings` stays."""

    def spell(found: re.Match[str]) -> str:
        name = _KEYWORDS.get(found["name"])
        is_setting = name in OPTIONS and setting_of(name) in settings
        return _spell(found, in_toml=True) if is_setting else found[0]

    return _FLAG.sub(spell, message)


def _spell(found: re.Match[str], in_toml: bool) -> str:
    keyword = _KEYWORDS.get(found["name"], found["name"].replace("-", "_"))
    option, value = OPTIONS.get(keyword), found["value"] or ""
    name, equals = (setting_of(keyword), " = ") if in_toml else (keyword, "=")
    rest = f" {value}" if value else ""
    if found["no"]:
        return f"`{name}{equals}{'false' if in_toml else 'False'}`{rest}"
    if option and option.kind is dict and "=" in value:
        left, _, right = value.strip("'").partition("=")
        return f'`{name}{equals}{{"{left}"{" = " if in_toml else ": "}"{right}"}}`'
    if value.isdigit():
        return f"`{name}{equals}{value}`"
    if re.search("[-_]", value) or (option and value in option.choices):
        return f'`{name}{equals}"{value}"`'
    return f"`{name}`{rest}"
