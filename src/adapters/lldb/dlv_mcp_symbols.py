"""Functions and files: their names, and which of them are the user's."""
import os
import re

import lldb

LIBRARY_FILE = re.compile(
    r"^/(usr/(local/)?(include|lib|share)/|usr/src/(debug|glibc|rustc)|rustc/|rust/deps/|build/glibc)"
    r"|/\.(cargo/(registry|git)|rustup)/"
)
MAX_FUNCTIONS = 200


def function_name(name):
    """Without Rust's hash, C++'s parameters and template arguments, or a return type."""
    name = re.sub(r"::h[\da-f]{16}$|\[abi:\w+\]|\(anonymous namespace\)::", "", name or "??")
    for escape, plain in (("_$LT$", "<"), ("$LT$", "<"), ("$GT$", ">"), ("$u20$", " "), ("$RF$", "&"), ("$C$", ",")):
        name = name.replace(escape, plain)
    name = re.sub(r"_?\$u7b\$\$u7b\$(\w+)\$u7d\$\$u7d\$", r"{\1}", name).replace("..", "::")
    name = re.sub(r"^<([^<> ]+)(?:<.*>)?(?: as .*)?>(?=::)", r"\1", name)
    if "operator" in name:
        return re.sub(r"(?<!operator)\([^()]*\)( const)?$", "", name)
    for nested in (r"<[^<>]*>", r"\([^()]*\)( const)?"):
        while re.search(nested, name):
            name = re.sub(nested, "", name)
    return name.split(" ")[-1] or "??"


def file_of(entry):
    path = entry.IsValid() and entry.GetFileSpec().fullpath
    return os.path.normpath(path) if path else None


def is_user(file):
    # The C library's own debug information has relative paths.
    return bool(file) and os.path.isabs(file) and not LIBRARY_FILE.search(file)


def functions(target, query, is_pattern):
    """None leaves the name to LLDB: it has no source of the user's, as with malloc, or it has been inlined."""
    if is_pattern:
        return _points(_search(target, lambda name: re.search(query, name)))
    fits = lambda name: ("::" + name).endswith("::" + query)
    known = list(target.FindFunctions(query.split("::")[-1]))
    inlined = [context.GetBlock().GetInlinedName() for context in known if context.GetBlock().IsInlined()]
    if any(fits(function_name(name)) for name in inlined):
        return None
    named = [context for context in known if fits(function_name(context.GetFunction().name or context.symbol.name))]
    # LLDB's index has a generic function only under its name with the type arguments.
    points = _points(context.GetFunction() for context in named) or _points(_search(target, fits))
    # The C library's debug information has its functions under other names, such as __GI_exit.
    in_library = named or known and "::" not in query
    return None if in_library and not points else points


def _search(target, fits):
    for module in target.modules:
        if not LIBRARY_FILE.search(os.path.realpath(module.file.fullpath)) and module.GetNumCompileUnits():
            for symbol in module:
                if symbol.GetType() == lldb.eSymbolTypeCode and fits(function_name(symbol.name)):
                    yield symbol.GetStartAddress().GetFunction()


def _points(found):
    points = {}
    for function in filter(None, found):
        entry = function.GetStartAddress().GetLineEntry()
        if is_user(file_of(entry)):
            place = {"file": file_of(entry), "line": entry.GetLine()}
            points[tuple(place.values())] = dict(place, function=function_name(function.name))
    return list(points.values())[:MAX_FUNCTIONS]
