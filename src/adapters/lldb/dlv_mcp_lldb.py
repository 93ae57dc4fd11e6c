"""What the server asks of LLDB, as the command `dlv-mcp`. helper.ts lists the calls."""
import os
import re

import dlv_mcp_breakpoints as breakpoints
import dlv_mcp_machine as machine
import dlv_mcp_paths as paths
import lldb
from dlv_mcp_views import Problem, Reader, answer, preview

LIBRARY_FILE = re.compile(r"^/(usr/(?!src/app|local/src)|rustc/|rust/deps/|build/glibc)|/\.(cargo/(registry|git)|rustup)/")
MAX_FUNCTIONS = 200
# By id: the address and type, and for a local the thread and the call that it lives in.
watched = {}
session = paths.settings


def __lldb_init_module(debugger, _):
    debugger.HandleCommand("command script add -f dlv_mcp_lldb.command dlv-mcp")
    # What LLDB prints for its own user, such as a watchpoint's values, would pass for the program's output.
    debugger.SetOutputFile(lldb.SBFile(os.open(os.devnull, os.O_WRONLY), "w", True))


def command(debugger, encoded, result, _):
    session["target"] = debugger.GetSelectedTarget()
    result.AppendMessage(answer(CALLS, encoded))


def process():
    return session["target"].GetProcess()


def prepare(timeout):
    paths.settings["timeout"] = timeout
    signals = process().GetUnixSignals()
    # LLDB takes SIGINT for its own user's, and would keep it from the program.
    signals.SetShouldSuppress(signals.GetSignalNumberFromName("SIGINT"), False)
    session["panic"] = session["target"].BreakpointCreateByName("rust_panic").GetID()
    return {"pid": process().GetProcessID(), "executable": session["target"].GetExecutable().fullpath}


def _thread(thread_id):
    thread = process().GetThreadByID(thread_id)
    if not thread.IsValid():
        raise Problem("there is no such thread")
    return thread


def _frame(thread_id, index):
    return _thread(thread_id).GetFrameAtIndex(index)


def function_name(name):
    """Without Rust's hash, C++'s parameters and template arguments, or a return type."""
    name = re.sub(r"::h[\da-f]{16}$|\[abi:\w+\]|\(anonymous namespace\)::", "", name or "??")
    for escape, plain in (("_$LT$", "<"), ("$LT$", "<"), ("$GT$", ">"), ("$u20$", " "), ("$RF$", "&"), ("$C$", ",")):
        name = name.replace(escape, plain)
    name = re.sub(r"_?\$u7b\$\$u7b\$(\w+)\$u7d\$\$u7d\$", r"{\1}", name).replace("..", "::")
    name = re.sub(r"^<([^<> ]+)(?:<.*>)?(?: as .*)?>(?=::)", r"\1", name)
    if "operator" in name:
        return re.sub(r"\([^()]*\)( const)?$", "", name)
    for nested in (r"<[^<>]*>", r"\([^()]*\)( const)?"):
        while re.search(nested, name):
            name = re.sub(nested, "", name)
    return name.split(" ")[-1] or "??"


def _file_of(entry):
    path = entry.IsValid() and entry.GetFileSpec().fullpath
    return os.path.normpath(path) if path else None


def _is_user(file):
    # The C library's own debug information has relative paths.
    return bool(file) and os.path.isabs(file) and not LIBRARY_FILE.search(file)


def stack(thread_id, start, count):
    thread, frames = _thread(thread_id), []
    for index in range(start, start + count):
        frame = thread.GetFrameAtIndex(index)
        if not frame.IsValid():
            break
        file = _file_of(frame.GetLineEntry())
        place = {"file": file, "line": frame.GetLineEntry().GetLine()} if file else {"line": 0}
        name = function_name(frame.GetFunctionName())
        frames.append(dict(place, name=name, user=_is_user(file), activation=hex(frame.GetCFA())))
    return frames


def stops():
    """Why each thread that has a reason stopped. None once the process has moved on."""
    if process().GetState() != lldb.eStateStopped:
        return None
    found = []
    for thread in process():
        reason, stop = thread.GetStopReason(), {"threadId": thread.GetThreadID()}
        data = [thread.GetStopReasonDataAtIndex(index) for index in range(thread.GetStopReasonDataCount())]
        if reason == lldb.eStopReasonBreakpoint:
            stop.update(kind="breakpoint", ids=[breakpoints.owner_of(n) for n in data[::2] if n < 1 << 31])
            if session["panic"] in stop["ids"]:
                stop.update(kind="panic")
            elif re.match("__cxa_(re)?throw", thread.GetFrameAtIndex(0).GetFunctionName() or ""):
                stop.update(kind="throw", description=_thrown_type(thread))
        elif reason == lldb.eStopReasonWatchpoint:
            stop.update(kind="watch" if _still_lives(data[0]) else "expired", ids=data[:1])
        elif reason == lldb.eStopReasonSignal:
            name = process().GetUnixSignals().GetSignalAsCString(data[0])
            stop.update(kind="signal", signal=name, number=data[0], description=thread.GetStopDescription(300))
        elif reason in (lldb.eStopReasonException, lldb.eStopReasonInstrumentation):
            stop.update(kind="fault", description=thread.GetStopDescription(300))
        elif reason in (lldb.eStopReasonPlanComplete, lldb.eStopReasonTrace):
            body = breakpoints.body_address(thread.GetFrameAtIndex(0).GetPCAddress())
            if body and all(other == thread or other.GetStopReason() == lldb.eStopReasonNone for other in process()):
                _run_to(thread, body)
            stop.update(kind="step")
        else:
            continue
        found.append(stop)
    return {"stopId": process().GetStopID(), "first": process().GetThreadAtIndex(0).GetThreadID(), "threads": found}


def _run_to(thread, address):
    """Only for a few instructions: it waits, and lldb-dap hears nothing of it."""
    debugger = session["target"].GetDebugger()
    was_async = debugger.GetAsync()
    debugger.SetAsync(False)
    thread.RunToAddress(address.GetLoadAddress(session["target"]))
    debugger.SetAsync(was_async)


def _thrown_type(thread):
    type_info = thread.GetFrameAtIndex(0).FindRegister("arg2").unsigned
    name = session["target"].ResolveLoadAddress(type_info).GetSymbol().name or ""
    return name[len("typeinfo for ") :] if name.startswith("typeinfo for ") else ""


def functions(query, is_pattern):
    """None if the only functions of that name have no source of the user's, as with malloc."""
    target = session["target"]
    if is_pattern:
        found = [
            symbol.GetStartAddress().GetFunction()
            for module in target.modules
            if module.GetNumCompileUnits() and not LIBRARY_FILE.search(os.path.realpath(module.file.fullpath))
            for symbol in module
            if symbol.GetType() == lldb.eSymbolTypeCode and re.search(query, function_name(symbol.name))
        ]
    else:
        found = [context.GetFunction() for context in target.FindFunctions(query.split("::")[-1])]
        found = [one for one in found if not one or ("::" + function_name(one.name)).endswith("::" + query)]
    points = {}
    for function in filter(None, found):
        entry = function.GetStartAddress().GetLineEntry()
        if _is_user(_file_of(entry)):
            place = {"file": _file_of(entry), "line": entry.GetLine()}
            points[tuple(place.values())] = dict(place, function=function_name(function.name))
    return None if found and not points and not is_pattern else list(points.values())[:MAX_FUNCTIONS]


def variables(at, scope, depth, sizes):
    frame, reader = _frame(*at), Reader(sizes)
    is_locals = scope == "locals"
    found = {}
    for value in frame.GetVariables(is_locals, is_locals, not is_locals, True):
        name = re.sub(r"^::|::h[\da-f]{16}$", "", value.name or "")
        if name and not name.startswith(("__", "std::")) and (not is_locals or _is_declared(frame, value)):
            # An inner variable hides an outer one of its name.
            found[name] = value
    return [reader.among_others(name, paths.view_in(frame, value), depth) for name, value in found.items()]


def _is_declared(frame, value):
    """C gives a variable its whole block, and until its own line has run it holds whatever was there before."""
    if paths.is_rust(frame) or value.GetValueType() == lldb.eValueTypeVariableArgument:
        return True
    declaration, here = value.GetDeclaration(), frame.GetLineEntry()
    if declaration.GetFileSpec() != here.GetFileSpec() or declaration.GetLine() != here.GetLine():
        return declaration.GetFileSpec() != here.GetFileSpec() or declaration.GetLine() < here.GetLine()
    # A loop's variable is set when its line is reached from below.
    while here.GetLine() == declaration.GetLine():
        before = here.GetStartAddress()
        here = lldb.SBAddress(before.GetSection(), before.GetOffset() - 1).GetLineEntry()
    return here.GetLine() > declaration.GetLine() and here.GetStartAddress().GetFunction() == frame.GetFunction()


def evaluate(at, expression, sizes, allowCalls=False, **shape):
    return Reader(sizes).asked_for(expression, paths.evaluate(_frame(*at), expression, allowCalls), **shape)


def assign(at, name, value):
    paths.evaluate(_frame(*at), "%s = (%s)" % (name, value), True)


def returned(thread_id, sizes):
    frame, value = _frame(thread_id, 0), _thread(thread_id).GetStopReturnValue()
    # LLDB assumes C's calling convention, which Rust shares only for plain numbers.
    plain = value.GetType().GetCanonicalType().GetBasicType() != lldb.eBasicTypeInvalid and value.GetByteSize() <= 8
    if not value.IsValid() or paths.is_rust(frame) and not plain:
        return []
    return [Reader(sizes).among_others("returned", paths.view_in(frame, value), 0)]


def watch(at, expression):
    frame = _frame(*at)
    value = getattr(paths.evaluate(frame, expression, False), "source", None)
    address = value.GetLoadAddress() if value is not None else lldb.LLDB_INVALID_ADDRESS
    if address == lldb.LLDB_INVALID_ADDRESS:
        raise Problem("it is not in memory")
    error = lldb.SBError()
    point = session["target"].WatchAddress(address, value.GetByteSize(), False, True, error)
    if error.Fail():
        raise Problem(error.GetCString())
    owner = next((call for call in frame.GetThread() if call.GetSP() - 128 <= address < call.GetCFA()), None)
    call = owner and (at[0], owner.GetCFA(), owner.GetFunctionName())
    watched[point.GetID()] = (address, value.GetType(), call, paths.viewer(frame))
    return point.GetID()


def _still_lives(number):
    call = watched[number][2] if number in watched else None
    if call is None:
        return True
    thread = process().GetThreadByID(call[0])
    if any((frame.GetCFA(), frame.GetFunctionName()) == call[1:] for frame in thread):
        return True
    unwatch(number)
    return False


def unwatch(number):
    if watched.pop(number, None):
        session["target"].DeleteWatchpoint(number)


def watched_value(number, sizes):
    address, kind, _, view_of = watched[number]
    target = session["target"]
    value = target.CreateValueFromAddress("watched", lldb.SBAddress(address, target), kind)
    return preview(view_of(value), sizes["preview"])


CALLS = {
    "prepare": prepare,
    "threads": lambda: [thread.GetThreadID() for thread in process()],
    "stops": stops,
    "stack": stack,
    "configureBreakpoints": breakpoints.configure,
    "functions": functions,
    "variables": variables,
    "evaluate": evaluate,
    "test": lambda at, condition: paths.test(_frame(*at), condition),
    "assign": assign,
    "returned": returned,
    "watch": watch,
    "unwatch": unwatch,
    "watchedValue": watched_value,
    "registers": lambda at: machine.registers(_frame(*at)),
    "memory": lambda at, target, count: machine.memory(_frame(*at), target, count),
    "disassembly": lambda at, count, target=None: machine.disassembly(_frame(*at), target, count, function_name),
}
