"""Expressions. LLDB's evaluator knows no Rust, and cannot call what a C++ compiler inlined or left out, such as a
vector's [] and size(). So paths are followed here, and the evaluator is given what they lead to."""
import json
import operator
import re
from itertools import islice

import dlv_mcp_c
import dlv_mcp_rust
import lldb
from dlv_mcp_views import Group, Problem, Scalar, Text

STRING = r'"(?:[^"\\]|\\.)*"'
STEP = r"(?:\.|->)\w+(?:\(\))?|\[(?:%s|[^\[\]]|\[[^\[\]]*\])+\]" % STRING
PATH = r"[A-Za-z_]\w*(?:%s)*" % STEP
PATH_IN_TEXT = re.compile(
    r"%s|'(?:[^'\\]|\\.)+'|(?<![\w.:])(?<!->)(?P<path>%s)(?![\w(:])(?:\s*(?P<test>[=!]=)\s*(?P<text>%s))?"
    % (STRING, PATH, STRING)
)
COMPARISON = re.compile(r"(%s)\s*([=!<>]=|[<>])\s*(0|[1-9]\d{0,8})" % PATH)
COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
LENGTHS, EMPTIES = ("len()", "size()", "length()"), ("is_empty()", "empty()")
MAX_SEARCHED_MEMBERS = 100000
settings = {"timeout": 10}


class Unresolved(Problem):
    """The path is not one that we can follow. In C and C++ the evaluator may yet."""


def is_rust(frame):
    return frame.GetCompileUnit().GetLanguage() == lldb.eLanguageTypeRust


def viewer(frame):
    return dlv_mcp_rust.view_of if is_rust(frame) else dlv_mcp_c.view_of


def view_in(frame, value):
    return viewer(frame)(value)


def follow(frame, path):
    """The view at the path, and whether the evaluator could not have got there."""
    name = re.match(r"\w+", path).group()
    value = frame.FindVariable(name)
    if not value.IsValid() and is_rust(frame):
        statics = frame.GetVariables(False, False, True, True)
        value = next((static for static in statics if re.search(r"(^|::)%s(::h\w+)?$" % name, static.name)), value)
    if not value.IsValid():
        raise Unresolved("%s is not found here" % name)
    view = view_in(frame, value)
    opaque = is_rust(frame)
    for step in re.findall(STEP, path[len(name) :]):
        opaque = opaque or getattr(view, "opaque", False)
        view = _member(frame, view, step)
    return view, opaque


def _member(frame, view, step):
    name, length = re.sub(r"^(\.|->)", "", step), getattr(view, "length", None)
    if length is not None and getattr(view, "opaque", False) and name in LENGTHS + EMPTIES:
        return Scalar("usize", str(length)) if name in LENGTHS else Scalar("bool", json.dumps(length == 0))
    indexes_pointer = step[0] == "[" and hasattr(view, "source") and view.source.GetType().IsPointerType()
    if not isinstance(view, Group) or indexes_pointer:
        raise Unresolved("cannot take %s of %s" % (step, view.type_name))
    if step[0] == "[" and not re.fullmatch(r"\[(%s|\d+)\]" % STRING, step):
        key = evaluate(frame, step[1:-1], False)
        name = "[%s]" % (key.read(0, key.length) if isinstance(key, Text) else getattr(key, "text", ""))
    start = 0
    if length is not None and not getattr(view, "keyed", False) and re.fullmatch(r"\[-?\d+\]", name):
        start = int(name[1:-1])
        if not 0 <= start < length:
            fault = Problem if getattr(view, "opaque", False) else Unresolved
            raise fault("index %d is out of range: the length is %d" % (start, length))
    for member_name, _, member in islice(view.members(start), MAX_SEARCHED_MEMBERS):
        if member_name == name:
            return member
    raise Unresolved("%s has no %s %s" % (view.type_name, "key" if step[0] == "[" else "member", name))


def _as_c(view):
    """A C expression for a value: the very memory where it has some, so that it can be assigned."""
    value = getattr(view, "source", None)
    if value is None:
        return view.text
    kind, address = value.GetType().GetCanonicalType(), value.GetLoadAddress()
    if kind.GetBasicType() != lldb.eBasicTypeInvalid:
        kind = value.GetTarget().GetBasicType(kind.GetBasicType())
    elif is_rust(value.GetFrame()):
        raise Problem("only numbers and booleans can be computed with or set, and this is a %s" % view.type_name)
    if address == lldb.LLDB_INVALID_ADDRESS:
        return "((%s)%s)" % (kind.GetName(), value.GetValue())
    return "(*(%s*)%#x)" % (kind.GetName(), address)


def _translate(frame, expression):
    def replace(found):
        if not found["path"] or found["path"] in ("true", "false"):
            return found.group()
        try:
            view, opaque = follow(frame, found["path"])
        except Unresolved:
            if is_rust(frame):
                raise
            return found.group()
        if found["test"] and isinstance(view, Text):
            wanted = json.loads(found["text"], strict=False)
            literal = json.dumps(wanted, ensure_ascii=False)
            same = view.length == len(wanted.encode()) and view.read(0, view.length) == literal
            return json.dumps(same == (found["test"] == "=="))
        return _as_c(view) + found.group()[len(found["path"]) :] if opaque else found.group()

    return PATH_IN_TEXT.sub(replace, expression)


def evaluate(frame, expression, allow_calls):
    expression = expression.strip()
    if is_rust(frame):
        # References are followed anyway.
        expression = re.sub(r"%s|(^|[-+*/%%=<>&|!(\[]\s*)\*+(?=[A-Za-z_])" % STRING, _without_stars, expression)
    if re.fullmatch(PATH, expression) and expression not in ("true", "false"):
        try:
            return follow(frame, expression)[0]
        except Unresolved:
            if is_rust(frame):
                raise
    options = lldb.SBExpressionOptions()
    options.SetAllowJIT(allow_calls)
    options.SetIgnoreBreakpoints(True)
    options.SetUnwindOnError(True)
    options.SetAutoApplyFixIts(False)
    options.SetSuppressPersistentResult(True)
    options.SetTimeoutInMicroSeconds(int(settings["timeout"] * 1e6))
    if is_rust(frame):
        options.SetLanguage(lldb.eLanguageTypeC_plus_plus)
    value = frame.EvaluateExpression(_translate(frame, expression), options)
    error = value.GetError()
    if error.Success():
        return view_in(frame, value)
    if error.GetType() == lldb.eErrorTypeGeneric and error.GetError() == 0x1001:
        return Scalar("void", "void")
    raise Problem(_first_error(error.GetCString() or "it has no value"))


def _without_stars(found):
    return found.group() if found.group(1) is None else found.group(1)


def _first_error(message):
    if "without a running target" in message:
        return "it runs the program's code: pass allow_calls: true to evaluate_expression if that is safe"
    line = next((line for line in message.splitlines() if "error: " in line), message.splitlines()[0])
    return re.sub(r"^.*error: (<user expression \d+>:\d+:\d+: )?", "", line)


def test(frame, condition):
    """The commonest condition, a variable against a small number, is spared the evaluator and its milliseconds."""
    simple = COMPARISON.fullmatch(condition.strip())
    if simple:
        left = evaluate(frame, simple.group(1), True)
        if isinstance(left, Scalar) and re.fullmatch(r"-?\d+", left.text):
            return getattr(operator, COMPARISONS[simple.group(2)])(int(left.text), int(simple.group(3)))
    return evaluate(frame, "(%s) ? true : false" % condition, True).text in ("true", "1")
