"""Describes Rust values from their debug information, so that no toolchain is needed to read a binary."""
import re
from itertools import islice

import lldb
from dlv_mcp_c import mapping, read_memory, scalar_text, sequence, short_name, sourced, text_at, unavailable
from dlv_mcp_views import Group, Scalar

STANDARD = re.compile(r"(?:alloc|core|std)::(?:\w+::)*(\w+)(?:<|$)")
FAT_POINTER = re.compile(r"(?:&(?:mut )?|\*(?:const|mut) |alloc::boxed::Box<)(str\b|std::path::Path\b|\[)")
WRAPPERS = {"Cell", "RefCell", "UnsafeCell", "ManuallyDrop", "MaybeUninit", "MaybeDangling", "Mutex", "RwLock"}
MAX_TABLE_BYTES = 64 * 1024 * 1024


def field(value, *names):
    for name in names:
        value = value.GetChildMemberWithName(name)
    return value


def children(value):
    return [value.GetChildAtIndex(index) for index in range(value.GetNumChildren())]


def innermost(value):
    """What a chain of one-field wrappers, such as Unique<NonNull<T>>, comes down to."""
    while value.GetType().GetTypeClass() == lldb.eTypeClassStruct and value.GetNumChildren():
        value = value.GetChildAtIndex(0)
    return value


def view_of(value):
    kind = value.GetType().GetCanonicalType()
    is_unit = kind.GetBasicType() == lldb.eBasicTypeVoid or value.GetTypeName() == "()"
    view = Scalar("()", "()") if is_unit else unavailable(value) or _view_of(value, kind)
    view.opaque = True
    # A reference or wrapper stands for what it holds.
    return view if hasattr(view, "source") else sourced(view, value)


def _view_of(value, kind):
    name = value.GetTypeName()
    if kind.IsPointerType():
        address = value.GetValueAsUnsigned()
        pointee = kind.GetPointeeType()
        if address == 0 or pointee.IsFunctionType() or read_memory(value.GetProcess(), address, 1) is None:
            return Scalar(name, hex(address))
        return view_of(value.Dereference())
    if kind.IsArrayType():
        return sequence(name, value.GetNumChildren(), lambda index: view_of(value.GetChildAtIndex(index)))
    if kind.GetTypeClass() not in (lldb.eTypeClassStruct, lldb.eTypeClassUnion):
        return Scalar(name, _scalar(value, kind))
    if field(value, "$variants$").IsValid():
        return _enum(value)
    if field(value, "vtable").IsValid() and field(value, "pointer").IsValid():
        return Scalar(name, "<dyn at %#x>" % field(value, "pointer").unsigned)
    fat = FAT_POINTER.match(name)
    if fat and field(value, "length").IsValid():
        data, length = field(value, "data_ptr"), field(value, "length").unsigned
        if fat.group(1) != "[":
            return text_at(value, data.unsigned, length)
        return _elements(value, data.GetType().GetPointeeType(), length, lambda index: (data.unsigned, index))
    standard = STANDARD.match(name)
    return standard and _standard(value, standard.group(1)) or _record(value, short_name(name))


def _scalar(value, kind):
    if kind.GetBasicType() == lldb.eBasicTypeChar32:
        return repr(chr(min(value.unsigned, 0x10FFFF)))
    return scalar_text(value, kind)


def _record(value, title):
    fields = [(re.sub(r"^__(?=\d+$)", "", child.GetName() or ""), child) for child in children(value)]
    if not fields:
        return Scalar(value.GetTypeName(), title or "()")
    is_tuple = fields[0][0].isdigit()
    members = lambda at: ((name, "" if is_tuple else name + ": ", view_of(child)) for name, child in fields[at:])
    return Group(value.GetTypeName(), *((title + "(", ")") if is_tuple else (title + " {", "}")), members)


def _enum(value):
    variants = children(field(value, "$variants$"))
    tagged = [variant for variant in variants if field(variant, "$discr$").IsValid()]
    chosen = next((variant for variant in variants if not field(variant, "$discr$").IsValid()), None)
    if tagged:
        tag = field(tagged[0], "$discr$")
        size = min(tag.GetByteSize(), 8)
        number = int.from_bytes(bytes(tag.GetData().uint8s[:size]), "little")
        # LLDB keeps only the low 32 bits of a variant's number, so None would pass for a String of capacity 0.
        is_capacity = chosen is not None and _holds_capacity(field(chosen, "value"), tag.GetLoadAddress())
        if not is_capacity or number >> 63:
            mask = (1 << 8 * min(size, 4)) - 1
            fits = is_capacity or chosen is None or number <= mask
            same = (v for v in tagged if fits and int(v.GetName().split("$")[-1] or -1) & mask == number & mask)
            chosen = next(same, chosen)
    if chosen is None:
        return Scalar(value.GetTypeName(), "<unreadable>")
    payload = field(chosen, "value")
    view = _record(payload, short_name(re.sub(r":\d+$", "", payload.GetTypeName())))
    view.type_name = value.GetTypeName()
    return view


def _holds_capacity(value, address):
    start = value.GetLoadAddress()
    if not start <= address < start + value.GetByteSize() or value.GetType().IsPointerType():
        return False
    if re.search(r"::(UsizeNoHighBit|Cap)$", value.GetTypeName() or ""):
        return True
    return not value.GetType().IsArrayType() and any(_holds_capacity(child, address) for child in children(value))


def _at(owner, kind, address):
    return owner.CreateValueFromAddress("item", address, kind)


def _elements(value, kind, length, place):
    def item(index):
        base, slot = place(index)
        return view_of(_at(value, kind, base + slot * kind.GetByteSize()))

    return sequence(value.GetTypeName(), length, item)


def _buffer(value):
    """The address and capacity of a Vec's or VecDeque's storage."""
    buffer = field(value, "buf")
    buffer = field(buffer, "inner") if field(buffer, "inner").IsValid() else buffer
    return innermost(field(buffer, "ptr")).unsigned, innermost(field(buffer, "cap")).unsigned


def _standard(value, template):
    argument = value.GetType().GetTemplateArgumentType(0)
    if template in ("String", "PathBuf", "OsString"):
        vector = value
        while vector.IsValid() and not field(vector, "buf").IsValid():
            vector = vector.GetChildAtIndex(0)
        return text_at(value, _buffer(vector)[0], field(vector, "len").unsigned)
    if template in ("Vec", "VecDeque"):
        (base, capacity), head = _buffer(value), innermost(field(value, "head")).unsigned
        return _elements(value, argument, field(value, "len").unsigned, lambda i: (base, (head + i) % (capacity or 1)))
    if template in ("Rc", "Arc"):
        return _shared(value, field(value, "ptr", "pointer"))
    if template in ("Iter", "IterMut", "IntoIter"):
        # Its pointers lead past the end of the data.
        return Scalar(value.GetTypeName(), template + " {…}")
    if template in WRAPPERS:
        held = [child for child in children(value) if child.GetName() in ("value", "data", "__0")]
        return held and view_of(held[0])
    if template in ("HashMap", "HashSet"):
        table = field(value, "base", "table") if template == "HashMap" else field(value, "base", "map", "table")
        return _collection(value, template, field(table, "table", "items").unsigned, lambda: _buckets(table))
    if template in ("BTreeMap", "BTreeSet"):
        tree = value if template == "BTreeMap" else field(value, "map")
        return _collection(value, template, field(tree, "length").unsigned, lambda: _tree_entries(tree))
    return None


def _shared(value, pointer):
    """What an Rc or Arc holds, which comes after its two counts."""
    if pointer.GetType().IsPointerType():
        return view_of(children(pointer.Dereference())[-1])
    if not field(pointer, "length").IsValid():
        return view_of(pointer)
    first, length = children(field(pointer, "data_ptr").Dereference())[-1], field(pointer, "length").unsigned
    if re.search(r"<(str|std::path::Path)>$", pointer.GetTypeName()):
        return text_at(value, first.GetLoadAddress(), length)
    return _elements(value, first.GetType(), length, lambda index: (first.GetLoadAddress(), index))


def _collection(value, template, length, entries):
    name = value.GetTypeName()
    pairs = lambda start: islice(entries(), start, length)
    if template.endswith("Map"):
        return mapping(name, length, lambda start: ((view_of(key), view_of(item)) for key, item in pairs(start)))
    members = lambda at: (("[%d]" % index, "", view_of(key)) for index, (key, _) in enumerate(pairs(at), at))
    return Group(name, "{", "}", members, length)


def _buckets(table):
    """hashbrown keeps a control byte for each bucket, and the buckets before those bytes, last first."""
    pair, control = table.GetType().GetTemplateArgumentType(0), innermost(field(table, "table", "ctrl")).unsigned
    count = min(field(table, "table", "bucket_mask").unsigned + 1, MAX_TABLE_BYTES)
    for index, byte in enumerate(read_memory(table.GetProcess(), control, count) or b""):
        if byte < 0x80:
            entry = _at(table, pair, control - (index + 1) * pair.GetByteSize())
            yield field(entry, "__0"), field(entry, "__1")


def _tree_entries(tree):
    root = next((view.source for _, _, view in getattr(view_of(field(tree, "root")), "members", lambda _: ())(0)), None)
    return _node_entries(innermost(field(root, "node")), field(root, "height").unsigned) if root else iter(())


def _node_entries(pointer, height):
    """An internal node is a leaf node followed by the pointers to its children."""
    leaf = pointer.Dereference()
    edges, size = pointer.unsigned + leaf.GetByteSize(), pointer.GetByteSize()
    length = min(field(leaf, "len").unsigned, field(leaf, "keys").GetNumChildren())
    for index in range(length + 1):
        if 0 < height < 64:
            yield from _node_entries(_at(leaf, pointer.GetType(), edges + index * size), height - 1)
        if index < length:
            yield field(leaf, "keys").GetChildAtIndex(index), field(leaf, "vals").GetChildAtIndex(index)
