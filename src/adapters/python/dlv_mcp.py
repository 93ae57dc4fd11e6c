"""What the server asks of a Python process. helper.ts loads this into it and lists the calls."""
import os
import socket
import types

import dlv_mcp_expressions as expressions
import dlv_mcp_threads as threads
from _pydev_bundle import pydev_log
from _pydevd_bundle import pydevd_constants
from dlv_mcp_values import is_dunder, view_of
from dlv_mcp_views import Problem, Reader, answer

DEFINITIONS = (types.ModuleType, types.FunctionType, types.BuiltinFunctionType, type)


def call(encoded):
    return answer(CALLS, encoded)


def prepare(timeout):
    debugger = threads.debugger()
    # A message is sent in two writes, and the second would wait 40 ms for the first to be acknowledged.
    debugger.writer.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    debugger.skip_suspend_on_breakpoint_exception = ()
    debugger.skip_print_breakpoint_exception = (BaseException,)
    pydevd_constants.PYDEVD_INTERRUPT_THREAD_TIMEOUT = timeout
    # At the exit, its threads wait for each other until this time is up. The default is half a second.
    dispose = type(debugger).dispose_and_kill_all_pydevd_threads
    debugger.dispose_and_kill_all_pydevd_threads = lambda wait=True, timeout=None: dispose(debugger, wait, 0.05)
    # It warns on the program's stderr whenever threads pause while one of them is starting.
    critical = vars(pydev_log).setdefault("dlv_mcp_critical", pydev_log.critical)
    pydev_log.critical = lambda message, *rest: "_ident is None" in str(message) or critical(message, *rest)
    _keep_wake_ups(debugger._py_db_command_thread_event, debugger.get_internal_queue_and_event("*")[0])


def _keep_wake_ups(event, requests):
    """pydevd clears this event without looking for a request that has just come, and then sleeps 200 ms."""

    def clear():
        type(event).clear(event)
        if not requests.empty():
            event.set()

    event.clear = clear


def trace_libraries(on):
    threads.debugger().set_use_libraries_filter(not on)


def stack(thread_id, start, count):
    thread = threads.thread_with(thread_id)
    frames = threads.frames_of(thread)[start : start + count]
    return {"parked": threads.parked(thread) is not None, "frames": [_describe(*entry) for entry in frames]}


def _describe(frame, line):
    code = frame.f_code
    return {
        "handle": threads.to_dap(id(frame)),
        "name": getattr(code, "co_qualname", code.co_name).replace(".<locals>", ""),
        "file": None if code.co_filename.startswith("<") else os.path.abspath(code.co_filename),
        "line": line,
        "user": threads.is_user(frame),
    }


def _frame(thread_id, handle):
    for frame, _ in threads.frames_of(threads.thread_with(thread_id)):
        if threads.to_dap(id(frame)) == handle:
            return frame
    raise Problem("that call has returned: its thread was inside a library, where it does not pause")


def variables(at, scope, depth, sizes):
    frame, reader = _frame(*at), Reader(sizes)
    names = frame.f_globals if scope == "globals" else frame.f_locals
    in_module = names is frame.f_globals
    return [
        reader.among_others(name, view_of(value), depth)
        for name, value in list(names.items())
        if not is_dunder(name) and not (in_module and _is_definition(type(value)))
    ]


def _is_definition(kind):
    return issubclass(kind, DEFINITIONS) or kind.__module__ in ("typing", "__future__")


def evaluate(at, expression, sizes, allowCalls=False, **shape):
    value = expressions.evaluate(_frame(*at), expression, allowCalls)
    return Reader(sizes).asked_for(expression, view_of(value), **shape)


def read_path(at, path, sizes):
    return Reader(sizes).asked_for(path, view_of(expressions.read_path(_frame(*at), path)), depth=0)


def returned(thread_id, sizes):
    frame, _ = threads.frames_of(threads.thread_with(thread_id))[0]
    values = list(frame.f_locals.get(pydevd_constants.RETURN_VALUES_DICT, {}).items())
    return [Reader(sizes).among_others(name, view_of(value), 0) for name, value in values[-1:]]


def move(thread_id, step=None):
    if step == "out":
        for frame, _ in threads.frames_of(threads.thread_with(thread_id)):
            frame.f_locals.get(pydevd_constants.RETURN_VALUES_DICT, {}).clear()
    return threads.move(thread_id, step)


CALLS = {
    "prepare": prepare,
    "traceLibraries": trace_libraries,
    "threads": lambda: list(threads.by_id()),
    "news": threads.news,
    "move": move,
    "stack": stack,
    "variables": variables,
    "evaluate": evaluate,
    "readPath": read_path,
    "test": lambda at, condition: bool(expressions.evaluate(_frame(*at), condition, True)),
    "assign": lambda at, name, value: expressions.assign(_frame(*at), name, value),
    "returned": returned,
}
