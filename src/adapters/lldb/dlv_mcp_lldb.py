"""What the server asks of LLDB, as the command `dlv-mcp`. helper.ts lists the calls."""
import re

import dlv_mcp_breakpoints as breakpoints
import dlv_mcp_machine as machine
import dlv_mcp_paths as paths
import dlv_mcp_terminal as terminal
import lldb
from dlv_mcp_symbols import file_of, function_name, functions, is_user
from dlv_mcp_views import Problem, Reader, answer, preview

MAX_INLINED = 16
# By id: the address and type, and for a local the thread and the call that it lives in.
watched = {}
session = paths.settings


def __lldb_init_module(debugger, _):
    debugger.HandleCommand("command script add -f dlv_mcp_lldb.command dlv-mcp")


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
    executable = session["target"].GetExecutable()
    # In the executable alone: searching would make LLDB index every library as it loads.
    session["panic"] = session["target"].BreakpointCreateByName("rust_panic", executable.basename).GetID()
    return {"pid": process().GetProcessID(), "executable": executable.fullpath}


def _thread(thread_id):
    thread = process().GetThreadByID(thread_id)
    if not thread.IsValid():
        raise Problem("there is no such thread")
    return thread


def _frame(thread_id, index):
    thread = _thread(thread_id)
    return thread.GetFrameAtIndex(_inlined_on_top(thread) + index)


def _inlined_on_top(thread):
    """LLDB takes a line that begins with an inlined library call for that call. Such frames are left out."""
    for index, frame in enumerate(thread.GetFrameAtIndex(index) for index in range(MAX_INLINED)):
        if is_user(file_of(frame.GetLineEntry())):
            return index
        if not frame.IsInlined():
            break
    return 0


def stack(thread_id, start, count):
    thread, frames = _thread(thread_id), []
    first = _inlined_on_top(thread) + start
    for index in range(first, first + count):
        frame = thread.GetFrameAtIndex(index)
        if not frame.IsValid():
            break
        file = file_of(frame.GetLineEntry())
        place = {"file": file, "line": frame.GetLineEntry().GetLine()} if file else {"line": 0}
        name = function_name(frame.GetFunctionName())
        frames.append(dict(place, name=name, user=is_user(file), activation=hex(frame.GetCFA())))
    return frames


def stops():
    """Why each thread that has a reason stopped. None once the process has moved on."""
    if process().GetState() != lldb.eStateStopped:
        return None
    terminal.flush()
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
        found.append(dict(stop, inlined=_inlined_on_top(thread) > 0))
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
    # LLDB would try several registers for it, and keep them when that fails.
    if value.GetByteSize() > process().GetAddressByteSize():
        raise Problem("it is %d bytes long" % value.GetByteSize())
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
    "redirect": lambda **pipes: terminal.redirect(session["target"].GetDebugger(), **pipes),
    "flush": terminal.flush,
    "prepare": prepare,
    "threads": lambda: [thread.GetThreadID() for thread in process()],
    "stops": stops,
    "stack": stack,
    "configureBreakpoints": breakpoints.configure,
    "functions": lambda **query: functions(session["target"], **query),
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
    "disassembly": lambda at, count, target=None: machine.disassembly(_frame(*at), target, count),
}
