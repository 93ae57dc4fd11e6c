"""Disassembly, registers and memory."""
import re

import dlv_mcp_paths as paths
import lldb
from dlv_mcp_c import read_memory
from dlv_mcp_symbols import function_name
from dlv_mcp_views import Group, Problem

LEADING_INSTRUCTIONS = 3


def _number(text):
    if re.fullmatch(r"0[xX][\da-fA-F]+", text):
        return int(text, 16)
    return int(text) if text.isdecimal() else None


def registers(frame):
    general = frame.GetRegisters().GetValueAtIndex(0)
    width = frame.GetThread().GetProcess().GetAddressByteSize()
    # The narrower ones are parts of these, and a caller's frame has only those that calls preserve.
    whole = [register for register in general if register.GetByteSize() == width and register.GetValue()]
    return ["%s = %#x" % (register.name, register.unsigned) for register in whole]


def memory(frame, target, count):
    address = _number(target)
    if address is None:
        view = paths.evaluate(frame, target, False)
        value = getattr(view, "source", None)
        if isinstance(view, Group) and view.length:
            value = getattr(next(iter(view.members(0)))[2], "source", None)
            address = value and value.GetLoadAddress()
        elif hasattr(view, "address"):
            address = view.address
        elif value is not None:
            address = value.unsigned if value.GetType().IsPointerType() else value.GetLoadAddress()
    if address in (None, lldb.LLDB_INVALID_ADDRESS):
        raise Problem("it is not in memory")
    data = read_memory(frame.GetThread().GetProcess(), address, count)
    if data is None:
        raise Problem("cannot read %d bytes at %#x" % (count, address))
    return {"address": hex(address), "hex": data.hex()}


def disassembly(frame, target, count):
    program = frame.GetThread().GetProcess().GetTarget()
    start = frame.GetPC() if target is None else _number(target)
    if start is None:
        found = [context.GetSymbol().GetStartAddress() for context in program.FindFunctions(target)]
        if not found:
            raise Problem("there is no such function")
        start = found[0].GetLoadAddress(program)
    symbol = program.ResolveLoadAddress(start).GetSymbol()
    if symbol:
        listed = symbol.GetInstructions(program)
    else:
        listed = program.ReadInstructions(lldb.SBAddress(start, program), count + 1)
    code = [(instruction.GetAddress().GetLoadAddress(program), instruction) for instruction in listed]
    first = next((index for index, (address, _) in enumerate(code) if address >= start), None)
    if first is None:
        raise Problem("there is no code there")
    first = max(0, first - (LEADING_INSTRUCTIONS if target is None else 0))
    lines = [function_name(symbol.name)] if symbol else []
    for address, instruction in code[first : first + count]:
        entry, comment = instruction.GetAddress().GetLineEntry(), instruction.GetComment(program)
        parts = [
            "%s %#x" % (">" if address == frame.GetPC() else " ", address),
            entry and "%s:%d" % (entry.GetFileSpec().GetFilename(), entry.GetLine()),
            instruction.GetMnemonic(program),
            instruction.GetOperands(program),
            comment and "; " + comment,
        ]
        lines.append(" ".join(part for part in parts if part))
    return lines + ["… more from target %#x" % address for address, _ in code[first + count :][:1]]
