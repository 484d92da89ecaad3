"""Show at run time the keywords that `**options: Unpack[...]` shows to an editor."""

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import TypeVar, get_args, get_type_hints

from polyseek.schema.options import options_of

Method = TypeVar("Method", bound=Callable[..., object])


def spell_out_options(method: Method) -> Method:
    """Put a method's options into its signature and docstring, for `help` and notebooks. Calls are unchanged."""
    signature = inspect.signature(method)
    group = _option_group(method)
    types, options = get_type_hints(group), options_of(group)
    named = [parameter for parameter in signature.parameters.values() if parameter.name != "options"]
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=types[name])
        for name, option in options.items()
    ]
    vars(method)["__signature__"] = signature.replace(parameters=named + keywords)
    meanings = [f"    {name}: {option.help}" for name, option in options.items()]
    method.__doc__ = "\n".join([inspect.getdoc(method) or "", "", "Options:", *meanings])
    return method


def _option_group(method: Callable[..., object]) -> type:
    """The class inside `Unpack`. The method's other annotations name modules that are not yet imported."""
    only_options = SimpleNamespace(__annotations__={"options": method.__annotations__["options"]})
    group: type = get_args(get_type_hints(only_options, method.__globals__)["options"])[0]
    return group
