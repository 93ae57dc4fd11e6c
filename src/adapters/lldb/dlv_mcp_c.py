"""Describes C and C++ values. Every view keeps its SBValue as `source`, for paths and watchpoints."""
import json
import re
import struct

import lldb
from dlv_mcp_views import Group, Scalar, Text, preview

MAX_C_STRING = 16 * 1024 * 1024
# A container that is not constructed yet has any length at all.
MAX_PLAUSIBLE_LENGTH = 1 << 31
KEY_CHARS = 60
MAX_FLOAT = 3.4028235e38
RECORDS = lldb.eTypeClassStruct | lldb.eTypeClassClass | lldb.eTypeClassUnion
STANDARD = re.compile(r"(?:const )?std::(?:__\w+::)?(\w+)<")


def sourced(view, value):
    view.source = value
    return view


def unavailable(value):
    """The view of a value that cannot be read, or None."""
    error = value.GetError()
    if not error.Fail():
        return None
    optimised = re.search("optimi|not available|no location", error.GetCString() or "")
    return Scalar(value.GetDisplayTypeName(), "<optimised out>" if optimised else "<unreadable>")


def read_memory(process, address, size):
    error = lldb.SBError()
    data = process.ReadMemory(address, size, error) if size else b""
    return data if error.Success() else None


def text_at(value, address, length):
    """Pages count bytes, so a character that a page cuts in two shows as its bytes."""
    process, name = value.GetProcess(), value.GetDisplayTypeName()
    if length > MAX_PLAUSIBLE_LENGTH or length and read_memory(process, address + length - 1, 1) is None:
        return Scalar(name, "<unreadable>")

    def read(start, count):
        text = (read_memory(process, address + start, count) or b"").decode("utf-8", "surrogateescape")
        literal = json.dumps(text, ensure_ascii=False)
        return re.sub("[\udc80-\udcff]", lambda byte: "\\x%02x" % (ord(byte.group()) & 0xFF), literal)

    view = Text(name, length, read)
    view.address = address
    return view


def sequence(type_name, length, item, opening="[", closing="]"):
    if length > MAX_PLAUSIBLE_LENGTH:
        return Scalar(type_name, "<unreadable>")
    return Group(type_name, opening, closing, lambda at: (("[%d]" % i, "", item(i)) for i in range(at, length)), length)


def mapping(type_name, length, entries):
    """`entries(start)` yields the views of a key and its value."""

    def members(start):
        for key, item in entries(start):
            shown = preview(key, KEY_CHARS, 1)
            yield "[%s]" % shown, shown + ": ", item

    view = Group(type_name, "{", "}", members, length)
    view.keyed = True
    return view


def short_name(type_name):
    """`shop::Box<shop::Item>` becomes `Box`."""
    name = re.sub(r"^(const|volatile|struct|union) ", "", type_name or "")
    while re.search("<[^<>]*>", name):
        name = re.sub("<[^<>]*>", "", name)
    return "" if "(" in name else name.split("::")[-1]


def view_of(value):
    # The class that an object really has, where a pointer or reference names its base.
    value = value.GetDynamicValue(lldb.eDynamicDontRunTarget) or value
    return sourced(unavailable(value) or _view_of(value, value.GetType().GetCanonicalType()), value)


def _view_of(value, kind):
    name = value.GetDisplayTypeName()
    if kind.IsReferenceType():
        return view_of(value.Dereference())
    if kind.IsPointerType():
        return _pointer(value, kind.GetPointeeType().GetCanonicalType())
    if kind.IsArrayType():
        length = value.GetNumChildren()
        text = _is_char(kind.GetArrayElementType()) and _char_array(value)
        return text or sequence(name, length, lambda index: view_of(value.GetChildAtIndex(index)))
    if kind.GetTypeClass() & RECORDS:
        standard = STANDARD.match(kind.GetName())
        view = standard and _standard(value, standard.group(1))
        if not view:
            return _record(value)
        view.opaque = True
        return view
    return Scalar(name, value.GetValue() if _is_char(kind) else scalar_text(value, kind))


def _is_char(kind):
    """Plain char is text. The signed and unsigned ones, as in uint8_t, are numbers."""
    return kind.GetCanonicalType().GetUnqualifiedType().GetName() == "char"


def scalar_text(value, kind):
    basic = kind.GetBasicType()
    if basic in (lldb.eBasicTypeChar, lldb.eBasicTypeSignedChar):
        return str(value.signed)
    if basic == lldb.eBasicTypeUnsignedChar:
        return str(value.unsigned)
    if basic == lldb.eBasicTypeDouble:
        return repr(value.GetData().GetDouble(lldb.SBError(), 0))
    if basic == lldb.eBasicTypeFloat:
        return _shortest_float(value.GetData().GetFloat(lldb.SBError(), 0))
    return value.GetValue() or value.GetSummary() or "void"


def _shortest_float(number):
    rounded = (float("%.*g" % (digits, number)) for digits in range(1, 10))
    bits = struct.pack("f", number)
    same = (short for short in rounded if abs(short) <= MAX_FLOAT and struct.pack("f", short) == bits)
    return repr(next(same, number))


def _char_array(value):
    """The string up to its first NUL. Indexing the array reaches what lies beyond."""
    address = value.GetLoadAddress()
    data = read_memory(value.GetProcess(), address, min(value.GetByteSize(), MAX_C_STRING))
    return data is not None and text_at(value, address, len(data.split(b"\0", 1)[0]))


def _c_string_length(process, address):
    length = 0
    while length < MAX_C_STRING:
        chunk = read_memory(process, address + length, 4096 - (address + length) % 4096)
        if chunk is None:
            return length or None
        if b"\0" in chunk:
            return length + chunk.index(b"\0")
        length += len(chunk)
    return length


def _pointer(value, pointee):
    name, address = value.GetDisplayTypeName(), value.GetValueAsUnsigned()
    if address == 0:
        return Scalar(name, "NULL")
    if pointee.IsFunctionType():
        return Scalar(name, "%#x %s" % (address, value.GetTarget().ResolveLoadAddress(address).GetSymbol().name or ""))
    if pointee.GetByteSize() == 0:
        return Scalar(name, hex(address))
    if read_memory(value.GetProcess(), address, 1) is None:
        return Scalar(name, "%#x <unreadable>" % address)
    if _is_char(pointee):
        return text_at(value, address, _c_string_length(value.GetProcess(), address))
    if pointee.GetTypeClass() & RECORDS:
        target = view_of(value.Dereference())
        if isinstance(target, Group):
            target.opening = "%#x → %s" % (address, target.opening)
            return target
    return Group(name, "%#x → " % address, "", lambda at: [("*", "", view_of(value.Dereference()))][at:])


def _record(value):
    def members(start):
        bit_fields = {member.name for member in value.GetType().GetCanonicalType().fields if member.is_bitfield}
        for index in range(start, value.GetNumChildren()):
            child = value.GetChildAtIndex(index)
            view = view_of(child)
            if child.name in bit_fields:
                # It has no address of its own.
                del view.source
            yield child.name or "", "%s: " % child.name if child.name else "", view

    name = value.GetDisplayTypeName()
    return Group(name, short_name(name) + "{", "}", members)


def _standard(value, template):
    """The standard library's types, by way of LLDB's formatters where it has them."""
    name, raw = value.GetDisplayTypeName(), value.GetNonSyntheticValue()
    if template in ("basic_string", "basic_string_view"):
        for data, size in (("._M_dataplus._M_p", "_M_string_length"), ("._M_str", "_M_len")):
            pointer = raw.GetValueForExpressionPath(data)
            if pointer.IsValid() and pointer.GetType().GetPointeeType().GetByteSize() == 1:
                return text_at(value, pointer.GetValueAsUnsigned(), raw.GetChildMemberWithName(size).unsigned)
        return value.GetSummary() and Scalar(name, value.GetSummary())
    if template == "array":
        return view_of(raw.GetChildAtIndex(0))
    if template.startswith("unordered_") and raw.GetChildMemberWithName("_M_h"):
        return _hash_table(name, template, raw.GetChildMemberWithName("_M_h"))
    if not value.IsSynthetic():
        return None
    if template in ("unique_ptr", "shared_ptr", "weak_ptr"):
        return view_of(value.GetChildAtIndex(0))
    length, child = value.GetNumChildren(), value.GetChildAtIndex
    if template == "optional":
        return sequence(name, 1, lambda _: view_of(child(0)), "optional(", ")") if length else Scalar(name, "nullopt")
    if template.endswith("map") and length <= MAX_PLAUSIBLE_LENGTH:
        return mapping(name, length, lambda at: (_halves(child(index)) for index in range(at, length)))
    return sequence(name, length, lambda index: view_of(child(index)))


def _halves(pair):
    return [view_of(pair.GetChildMemberWithName(half)) for half in ("first", "second")]


def _hash_table(name, template, table):
    """LLDB's formatter shows libstdc++'s as empty. Its nodes are one list, each a link and then a value."""
    kind, length = table.GetType().GetTemplateArgumentType(1), table.GetChildMemberWithName("_M_element_count").unsigned
    if not kind or length > MAX_PLAUSIBLE_LENGTH:
        return None
    process = table.GetProcess()
    offset = max(process.GetAddressByteSize(), getattr(kind, "GetByteAlign", int)())

    def values(start):
        node = table.GetValueForExpressionPath("._M_before_begin._M_nxt").unsigned
        for index in range(length):
            if index >= start:
                yield table.CreateValueFromAddress("item", node + offset, kind)
            node = process.ReadPointerFromMemory(node, lldb.SBError())

    if template.endswith("map"):
        return mapping(name, length, lambda start: map(_halves, values(start)))
    members = lambda at: (("[%d]" % index, "", view_of(item)) for index, item in enumerate(values(at), at))
    return Group(name, "{", "}", members, length)
