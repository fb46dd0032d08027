"""The templates of pages that need nothing but a browser."""

import json
from functools import partial

import jinja2


def template(package: str, name: str) -> jinja2.Template:
    """A template of `package`, which can use the macros and the style beside this file."""
    loaders = [jinja2.PackageLoader(home, ".") for home in (package, __package__)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as_json"] = partial(json.dumps, indent=1, ensure_ascii=False)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)
