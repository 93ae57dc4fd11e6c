"""Conditions, and mends for places where LLDB would stop too early."""
import dlv_mcp_paths as paths
import lldb

conditions = {}
# Breakpoints of ours, each standing in for one location of the breakpoint that it maps to.
stand_ins = {}


def owner_of(number):
    return stand_ins.get(number, number)


def body_address(address):
    """Where the body begins, if this is the very start of a function that has yet to store its arguments.

    LLDB finds no end to the prologue of a function that is written on one line.
    """
    function = address.GetFunction()
    if not function or address != function.GetStartAddress() or function.GetPrologueByteSize():
        return None
    first = address.GetLineEntry()
    second = first.GetEndAddress().GetLineEntry()
    same_line = second.GetLine() == first.GetLine() and first.GetEndAddress().GetFunction() == function
    return first.GetEndAddress() if same_line and _saves_frame_pointer(function) else None


def _saves_frame_pointer(function):
    """Optimised code does not, and has its arguments in registers from the start."""
    target = paths.settings["target"]
    opening = target.ReadInstructions(function.GetStartAddress(), 3)
    return any(one.GetOperands(target).replace("%", "") in ("rsp, rbp", "rbp, rsp", "x29, sp") for one in opening)


def configure(by_id):
    """Follows each change to the breakpoints. `by_id` has an id and a condition, or "", for each that was sent."""
    target = paths.settings["target"]
    for number, owner in list(stand_ins.items()):
        if not target.FindBreakpointByID(owner):
            target.BreakpointDelete(number)
            del stand_ins[number]
    for number, condition in by_id:
        if number not in conditions:
            _mend(target, target.FindBreakpointByID(number))
        if condition and not conditions.get(number):
            for same in [number] + [ours for ours, owner in stand_ins.items() if owner == number]:
                target.FindBreakpointByID(same).SetScriptCallbackFunction(__name__ + ".should_stop")
        conditions[number] = condition


def _mend(target, breakpoint):
    functions = [location.GetAddress().GetFunction().name or "" for location in breakpoint]
    for location, function in zip(breakpoint, functions):
        body = body_address(location.GetAddress())
        if body:
            stand_ins[target.BreakpointCreateBySBAddress(body).GetID()] = breakpoint.GetID()
        # Rust wraps each test in a closure, on the line of the test's own name.
        wrapped = function.split("::_$u7b$$u7b$closure")[0] + "::h"
        is_wrapper = any(_starts_on(other, wrapped, location) for other in breakpoint)
        if body or is_wrapper:
            location.SetEnabled(False)


def _starts_on(candidate, prefix, location):
    function = candidate.GetAddress().GetFunction()
    line = location.GetAddress().GetLineEntry().GetLine()
    return (function.name or "").startswith(prefix) and function.GetStartAddress().GetLineEntry().GetLine() == line


def should_stop(frame, location, _):
    condition = conditions.get(owner_of(location.GetBreakpoint().GetID()))
    try:
        return not condition or paths.test(frame, condition)
    except Exception:
        # The server evaluates it again, and says what is wrong.
        return True
