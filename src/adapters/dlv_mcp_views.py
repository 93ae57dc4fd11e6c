"""Previews and pages of values, for the debuggers that we extend in Python: debugpy and LLDB.

A language describes a value as a Scalar, a Text or a Group. Nothing is read until it is shown.
"""
import base64
import json
from itertools import islice

MAX_PREVIEW_DEPTH = 3
MAX_PAGE = 2000


class Problem(Exception):
    """The caller's mistake, told to them as it is."""


def answer(calls, encoded):
    """The other end of encodeCall and decodeAnswer in helper-script.ts."""
    name, arguments = json.loads(base64.b64decode(encoded))
    try:
        return json.dumps({"result": calls[name](**arguments)})
    except Problem as problem:
        return json.dumps({"problem": str(problem)})
    except KeyboardInterrupt:
        return json.dumps({"problem": "it was interrupted after call_timeout_s"})
    except BaseException as error:
        return json.dumps({"problem": "%s: %s" % (type(error).__name__, error)})


class Scalar:
    def __init__(self, type_name, text):
        self.type_name, self.text = type_name, text


class Text:
    """`read(start, count)` gives that part as a quoted literal."""

    def __init__(self, type_name, length, read):
        self.type_name, self.length, self.read = type_name, length, read


class Group:
    """`members(start)` yields (name, label in a preview, view). A collection has a `length`; a record has none."""

    def __init__(self, type_name, opening, closing, members, length=None):
        self.type_name, self.opening, self.closing = type_name, opening, closing
        self.members, self.length = members, length


def clip(text, room):
    return text if len(text) <= room else text[:room] + "…"


def preview(view, room, depth=0):
    """One line of about `room` characters, with … wherever something is left out."""
    if isinstance(view, Scalar):
        return clip(view.text, max(room, 40))
    if isinstance(view, Text):
        count = max(room, 20)
        return view.read(0, min(count, view.length)) + ("… (len %d)" % view.length if view.length > count else "")
    parts = []
    room -= len(view.opening)
    for _, label, member in view.members(0):
        if room <= 0 or depth >= MAX_PREVIEW_DEPTH:
            parts.append("… %d more" % (view.length - len(parts)) if parts and view.length else "…")
            break
        # One long member must leave room for its neighbours.
        parts.append(label + preview(member, min(room - len(label), 70), depth + 1))
        room -= len(parts[-1]) + 2
    return view.opening + ", ".join(parts) + view.closing


class Reader:
    """Turns views into the `Variable` objects of inspector.ts, expanding a bounded number of them."""

    def __init__(self, sizes):
        self.sizes = sizes
        self.left = sizes["expanded"]

    def asked_for(self, name, view, depth, start=0, count=None):
        if isinstance(view, Text):
            end = min(start + (count or self.sizes["text"]), view.length)
            value = view.read(min(start, end), max(end - start, 0))
            page = {"start": start or None, "next": end if end < view.length else None}
            more = "…" if page["next"] else ""
            return without_none(name=name, type=view.type_name, value=value + more, length=view.length, **page)
        room = self.sizes["text" if isinstance(view, Scalar) else "preview"]
        return self._read(name, view, room, depth, start, min(count or self.sizes["page"], MAX_PAGE))

    def among_others(self, name, view, depth):
        return self._read(name, view, self.sizes["preview"], depth, 0, self.sizes["nestedPage"])

    def _read(self, name, view, room, depth, start, count):
        length = getattr(view, "length", None)
        variable = without_none(name=name, type=view.type_name, value=preview(view, room), length=length)
        if depth == 0 or not isinstance(view, Group) or self.left <= 0:
            return variable
        members = list(islice(view.members(start), count + 1))
        if not members and start == 0:
            return variable
        self.left -= len(members)
        children = [self.among_others(child, member, depth - 1) for child, _, member in members[:count]]
        following = start + count if len(members) > count else None
        return dict(variable, **without_none(children=children, start=start or None, next=following))


def without_none(**fields):
    return {key: value for key, value in fields.items() if value is not None}
