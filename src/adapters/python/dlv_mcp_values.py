"""Describes Python objects without running the program's code: no __repr__, property or __iter__ of its own."""
import collections
import enum
import sys
import types
from itertools import islice

from dlv_mcp_views import Group, Scalar, Text, preview

SEQUENCES = {list: "[]", tuple: "()", set: "{}", frozenset: "{}", collections.deque: "[]"}
DICT_VIEWS = (type({}.keys()), type({}.values()), type({}.items()))
# Their repr is short and shows no object of the program's.
PLAIN_MODULES = set("_io _thread datetime decimal fractions ipaddress numpy pathlib re threading uuid".split())
PLAIN_TYPES = (type(None), bool, range, type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType)
KEY_CHARS = 60


def is_dunder(name):
    return name.startswith("__") and name.endswith("__") or name.startswith(("__pydevd", "@py", "."))


def view_of(value):
    try:
        return _view_of(value, type(value))
    except Exception as error:
        return Scalar(type(value).__name__, "<unreadable: %s>" % type(error).__name__)


def _view_of(value, kind):
    name = kind.__name__
    if issubclass(kind, enum.Enum):
        return Scalar(name, "%s.%s" % (name, value._name_))
    if issubclass(kind, PLAIN_TYPES) or kind.__module__.split(".")[0] in PLAIN_MODULES:
        return Scalar(name, " ".join((type.__repr__(value) if issubclass(kind, type) else repr(value)).split()))
    for base in (int, float, complex):
        if issubclass(kind, base):
            return Scalar(name, base.__repr__(value))
    for base in (str, bytes, bytearray):
        if issubclass(kind, base):
            return Text(name, base.__len__(value), lambda at, n: repr(base.__getitem__(value, slice(at, at + n))))
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return _record(name, list(zip(kind._fields, tuple.__iter__(value))))
    if issubclass(kind, dict):
        base = collections.OrderedDict if issubclass(kind, collections.OrderedDict) else dict
        return _mapping(name, "" if kind is dict else name, base.items(value))
    if kind is types.MappingProxyType:
        return _mapping(name, name, value.items())
    if kind in DICT_VIEWS:
        return _sequence(name, name + "[", "]", kind, value)
    for base, (opening, closing) in SEQUENCES.items():
        if issubclass(kind, base):
            size = base.__len__(value)
            bare = kind in (list, tuple) or kind is set and size > 0
            closing = ",)" if base is tuple and size == 1 else closing
            return _sequence(name, opening if bare else name + opening, closing, base, value)
    if kind is types.MethodType:
        return Scalar(name, "<method %s>" % value.__func__.__qualname__)
    if kind in (types.GeneratorType, types.CoroutineType):
        return Scalar(name, "<%s %s>" % (name, value.__qualname__))
    fields = _fields(value, kind)
    if issubclass(kind, BaseException):
        return _record(name, [("args", BaseException.args.__get__(value))] + fields)
    if fields:
        return _record(name, fields)
    return Scalar(name, "<%s at %#x>" % (name, id(value)))


def _fields(value, kind):
    try:
        fields = list(object.__getattribute__(value, "__dict__").items())
    except AttributeError:
        fields = []
    for base in kind.__mro__:
        if "__slots__" not in vars(base):
            continue
        for name, slot in vars(base).items():
            if type(slot) is types.MemberDescriptorType:
                try:
                    fields.append((name, slot.__get__(value)))
                except AttributeError:
                    pass
    shown = [(name, field) for name, field in fields if isinstance(name, str) and not is_dunder(name)]
    return sorted(shown, key=lambda entry: entry[0].startswith("_"))


def _record(name, fields):
    return Group(name, name + "(", ")", lambda start: ((key, key + "=", view_of(v)) for key, v in fields[start:]))


def _snapshot(items, start):
    """In small copies, because a thread that is inside a library can still change the collection."""
    for at in range(start, sys.maxsize, 256):
        part = list(islice(items(), at, at + 256))
        yield from part
        if len(part) < 256:
            return


def _sequence(name, opening, closing, base, value):
    def members(start):
        for index, item in enumerate(_snapshot(lambda: base.__iter__(value), start), start):
            yield "[%d]" % index, "", view_of(item)

    return Group(name, opening, closing, members, base.__len__(value))


def _mapping(name, prefix, items):
    def members(start):
        for key, item in _snapshot(lambda: items, start):
            shown = preview(view_of(key), KEY_CHARS, 1)
            yield "[%s]" % shown, shown + ": ", view_of(item)

    return Group(name, prefix + "{", "}", members, len(items))
