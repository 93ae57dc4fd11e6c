"""Threads, stacks and moves, from pydevd's own records.

DAP alone will not do. A thread that is blocked in a call never reports a pause and cannot be read, and when
two threads reach breakpoints together, one hit is lost.
"""
import dis
import sys
import time

import pydevd
from _pydevd_bundle import pydevd_comm_constants as commands
from _pydevd_bundle._debug_adapter.pydevd_base_schema import BaseSchema
from _pydevd_bundle.pydevd_additional_thread_info import set_additional_thread_info as info_of
from _pydevd_bundle.pydevd_constants import STATE_RUN, STATE_SUSPEND, get_thread_id
from _pydevd_bundle.pydevd_utils import get_non_pydevd_threads
from dlv_mcp_views import Problem

to_dap = BaseSchema._translate_id_to_dap
debugger = pydevd.get_global_debugger
STEPS = {"next": "CMD_STEP_OVER", "in": "CMD_STEP_INTO", "out": "CMD_STEP_RETURN"}
PARK_WAIT_S = 1
TEST_RUNNERS = ("_pytest", "unittest")
NOT_FAILURES = ("SystemExit", "Skipped", "XFailed", "SkipTest", "Exit")


def by_id():
    return {to_dap(get_thread_id(thread)): thread for thread in get_non_pydevd_threads() if thread.ident}


def thread_with(thread_id):
    thread = by_id().get(thread_id)
    if thread is None:
        raise Problem("there is no such thread")
    return thread


def parked(thread):
    """pydevd's record of a thread that waits inside the debugger, or None if it is busy elsewhere."""
    if info_of(thread).pydev_state != STATE_SUSPEND:
        return None
    return debugger().suspended_frames_manager.get_frames_list(get_thread_id(thread))


def frames_of(thread):
    """(frame, line), innermost first, without the debugger's own frames."""
    record = parked(thread)
    if record is not None:
        frames = [(frame, record.frame_id_to_lineno.get(id(frame), frame.f_lineno)) for frame in record]
    else:
        frames, frame = [], sys._current_frames().get(thread.ident)
        while frame is not None:
            frames.append((frame, frame.f_lineno))
            frame = frame.f_back
    return [(frame, line or 0) for frame, line in frames if not _is_scaffolding(frame)]


def _is_scaffolding(frame):
    module = frame.f_globals.get("__name__")
    return module == "runpy" or debugger().get_file_type(frame) == debugger().PYDEV_FILE


def is_user(frame):
    return not frame.f_code.co_filename.startswith("<") and bool(debugger().in_project_scope(frame))


def _is_hit(thread):
    return bool(getattr(info_of(thread), "hit_breakpoint_ids", None))


def news(announced=None):
    """Threads that stopped for a reason of their own, or were announced, and that we have not yet reported."""
    found = []
    for thread_id, thread in by_id().items():
        deadline = time.monotonic() + PARK_WAIT_S
        while _is_hit(thread) and info_of(thread).pydev_state == STATE_SUSPEND and parked(thread) is None:
            if time.monotonic() > deadline:
                break
            time.sleep(0.001)
        record = parked(thread)
        if record is None or getattr(record, "dlv_mcp_reported", False):
            continue
        if thread_id == announced or _is_hit(thread) or record.exc_type is not None:
            record.dlv_mcp_reported = True
            found.append({"threadId": thread_id, "hit": _is_hit(thread), "exception": _exception(record)})
    return found


def _exception(record):
    if record.exc_type is None:
        return None
    name, user_frame = record.exc_type.__name__, record.current_frame
    caller = user_frame and user_frame.f_back
    # Under a test runner we also hear of every exception that the program hands to some other library.
    handed_on = caller and not is_user(caller) and not _is_scaffolding(caller) and _package(caller) not in TEST_RUNNERS
    escaping = debugger().break_on_user_uncaught_exceptions and not debugger().break_on_caught_exceptions
    try:
        text = str(record.exc_desc)
    except Exception:
        text = ""
    harmless = name in NOT_FAILURES or escaping and (handed_on or user_frame and _returns_normally(user_frame))
    return {"type": name, "text": text[:1000], "harmless": bool(harmless)}


def _returns_normally(frame):
    """pydevd does not see that a `with` block, such as pytest.raises, has swallowed an exception."""
    return dis.opname[frame.f_code.co_code[frame.f_lasti]].startswith(("RETURN_", "YIELD_"))


def _package(frame):
    return frame.f_globals.get("__name__", "").split(".")[0]


def move(thread_id, step=None):
    """Lets the threads go, unless one has news: that is returned in place of a move."""
    waiting = news()
    if waiting:
        return waiting
    debugger().show_return_values = step == "out"
    for number, thread in by_id().items():
        if _is_hit(thread) and not getattr(parked(thread), "dlv_mcp_reported", False):
            # It has reached a breakpoint just now, and will announce that.
            continue
        _release(thread, step if number == thread_id else None)
    return []


def _release(thread, step):
    command = -1
    if step:
        # A thread inside a blocking call has no step to start from, so it stops at the next line that it reaches.
        name = STEPS[step if parked(thread) is not None else "in"]
        command = getattr(commands, name + "_MY_CODE" if debugger().get_use_libraries_filter() else name)
    info = info_of(thread)
    info.pydev_original_step_cmd = info.pydev_step_cmd = command
    info.pydev_step_stop = None
    info.pydev_state = STATE_RUN
    info.update_stepping_info()
    debugger().get_internal_queue_and_event(get_thread_id(thread))[1].set()
