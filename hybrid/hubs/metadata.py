"""A model's name and its `model-metadata` file, held to the hub's schema."""

import json
import re
from pathlib import Path
from typing import Any

from hybrid.errors import HybridError
from hybrid.hubs.folder import HubFolder
from hybrid.version import __version__

_TO_DO = "TODO"
_BY_FORMAT = {"email": f"{_TO_DO}@example.org", "uri": f"https://example.org/{_TO_DO}"}
_USUAL = {"license": "CC-BY-4.0"}


class Metadata:
    def __init__(self, hub: HubFolder, name: str) -> None:
        """Refuses a name that the hub would not take."""
        if not re.fullmatch(r"\w+-\w+", name, re.ASCII):
            raise HybridError(
                f"A hub would not take the name {name!r}. Write TEAM-MODEL, with one hyphen, "
                "and otherwise only letters, digits and underscores."
            )
        self._hub, self._name, self._schema = hub, name, _schema(hub)
        self._parts = dict(zip(("team_abbr", "model_abbr"), name.split("-"), strict=True))
        self._fields: dict[str, Any] = self._schema.get("properties", {})
        for field, part in self._parts.items():
            if len(part) > (most := self._fields.get(field, {}).get("maxLength", len(part))):
                raise HybridError(
                    f"The hub takes at most {most} characters in each half of a name, and "
                    f"{part!r} has {len(part)}. Give a shorter --name."
                )

    def path(self, out: Path) -> Path | None:
        """Beside the folder of submissions, as at a hub. None if the hub has no schema."""
        is_like_hub = out.name == self._hub.model_output.name
        folder = (out.parent if is_like_hub else out) / "model-metadata"
        places = (folder, self._hub.root / "model-metadata")
        files = [place / f"{self._name}.{end}" for place in places for end in ("yml", "yaml")]
        return next(filter(Path.is_file, files), files[0]) if self._schema else None

    def draft(self, model: str, source: str) -> str:
        """What hybrid knows, and a mark on each required field that only the team can fill."""
        import yaml

        methods = f"Quantiles of sample paths from the {model} model of hybrid {__version__}."
        known = self._parts | {"model_id": self._name, "model_name": model}
        known |= {"model_version": __version__, "methods": methods}
        known |= dict.fromkeys(("data_inputs", "data_sources"), source or _TO_DO)
        lines = []
        for field, rules in self._fields.items():
            if field in known:
                lines.append(yaml.safe_dump({field: known[field]}, allow_unicode=True, width=200))
            elif field in self._schema.get("required", ()):
                text = yaml.safe_dump({field: _placeholder(field, rules)}, sort_keys=False)
                choices = ", ".join(map(str, rules.get("enum", ("true", "false"))))
                mark = "" if _TO_DO in text else f"  # {_TO_DO}: choose from {choices}"
                lines.append(f"{text.rstrip()}{mark}\n")
        return "".join(lines)

    def faults(self, path: Path) -> list[str]:
        """Why the hub would not take the file as it is."""
        import yaml
        from jsonschema import Draft202012Validator
        from referencing import Registry
        from referencing.exceptions import Unresolvable

        # An empty registry keeps the schema's references from being fetched.
        validator = Draft202012Validator(
            self._schema, registry=Registry(), format_checker=Draft202012Validator.FORMAT_CHECKER
        )
        try:
            text = path.read_text(encoding="utf-8-sig")
            errors = list(validator.iter_errors(content := yaml.safe_load(text)))
        except (OSError, ValueError, yaml.YAMLError, Unresolvable) as error:
            return [f"{path} cannot be checked: {' '.join(str(error).split())}"]
        faults = [f"{'.'.join(map(str, e.path)) or 'the file'}: {e.message}" for e in errors]
        for field, part in self._parts.items() if isinstance(content, dict) else ():
            if content.get(field, part) != part:
                faults.append(f"{field} should be {part!r}")
        if count := text.count(_TO_DO):
            faults.append(f"fill in what is marked {_TO_DO} ({count} left)")
        return [f"Before you send {path}, mend it: {'; '.join(faults)}."] if faults else []

    def name_warnings(self) -> list[str]:
        """A hub's instructions may ask for shorter names than its schema enforces."""
        readme = self._hub.model_output / "README.md"
        text = readme.read_text(encoding="utf-8", errors="replace") if readme.is_file() else ""
        said = re.search(r"less\s+than\s+(\d+)\s+characters", text)
        if said and max(map(len, self._parts.values())) >= int(said[1]):
            return [f"{readme} asks for less than {said[1]} characters in each half of a name."]
        return []


def _schema(hub: HubFolder) -> dict[str, Any]:
    path = hub.tasks.with_name("model-metadata-schema.json")
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else {}
    except (OSError, ValueError, TypeError) as error:
        raise HybridError(f"{path} is not a schema ({error}). Update the hub's folder.") from error


def _placeholder(field: str, rules: dict[str, Any]) -> object:
    if choices := rules.get("enum"):
        return _USUAL[field] if _USUAL.get(field) in choices else choices[0]
    if rules.get("type") == "array":
        return [_placeholder(field, rules.get("items", {}))]
    if rules.get("type") == "object":
        fields = rules.get("properties", {})
        names = rules.get("required") or fields.keys() & {"name", "affiliation", "email"}
        return {name: _placeholder(name, fields[name]) for name in fields if name in names}
    if rules.get("type") == "boolean":
        return False
    return _BY_FORMAT.get(rules.get("format", ""), _TO_DO)
