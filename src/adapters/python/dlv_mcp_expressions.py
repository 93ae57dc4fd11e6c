"""Evaluates and assigns in a frame, refusing what would change the program unless calls are allowed."""
import ast
import builtins
import collections.abc
import inspect
import types

from _pydevd_bundle.pydevd_save_locals import save_locals
from dlv_mcp_views import Problem

PURE_FUNCTIONS = set(
    "abs all any bin bool bytes callable chr dict dir divmod enumerate float frozenset getattr hasattr hex id int "
    "isinstance issubclass len list max min oct ord range repr reversed round set sorted str sum tuple type vars "
    "zip".split()
)
PURE_METHODS = set(
    "count decode encode endswith find get hex index isalpha isdigit items join keys lower lstrip replace rfind "
    "rsplit rstrip split splitlines startswith strip upper values".split()
)
PLAIN_RECEIVERS = (str, bytes, bytearray, list, tuple, dict, collections.OrderedDict, collections.Counter)
PLAIN_LOOKUPS = [kind.__getitem__ for kind in (str, bytes, bytearray, list, tuple, dict, collections.deque)]
STORED_FIELDS = (types.MemberDescriptorType, type(collections.namedtuple("Row", "field").field))
LOOK_ONLY = {"callable", "dir", "getattr", "hasattr", "id", "isinstance", "repr", "str", "type", "vars"}


def _refuse(what):
    raise Problem("%s: pass allow_calls: true to evaluate_expression if that is safe" % what)


def _callable(function):
    """Judged by the object and not by its name, which the program may have given to something else."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if name in PURE_FUNCTIONS and function is getattr(builtins, name):
        return function
    if name in PURE_METHODS and type(function) is type("".find) and isinstance(owner, PLAIN_RECEIVERS):
        return function
    _refuse("it calls %s, which runs the program's code" % (name or "an object"))


def _iterable(value):
    if isinstance(value, collections.abc.Iterator):
        _refuse("it would use up an iterator")
    return value


class _Lookup:
    """Looking up a missing key would add it to a defaultdict."""

    def __init__(self, container):
        self.container = container

    def __getitem__(self, key):
        if isinstance(self.container, collections.defaultdict) and key not in self.container:
            raise KeyError(key)
        return self.container[key]


GUARDS = {"__callable__": _callable, "__iterable__": _iterable, "__lookup__": _Lookup}


class _Guarded(ast.NodeTransformer):
    def wrap(self, guard, node):
        return ast.Call(ast.Name(guard, ast.Load()), [node], [])

    def iterated(self, node):
        made_here = isinstance(node, ast.GeneratorExp) or getattr(node, "makes_iterator", False)
        return node if made_here else self.wrap("__iterable__", node)

    def visit_Call(self, node):
        name = getattr(node.func, "id", None)
        self.generic_visit(node)
        node.makes_iterator = name in ("enumerate", "reversed", "zip")
        node.func = self.wrap("__callable__", node.func)
        if name not in LOOK_ONLY:
            node.args = [arg if isinstance(arg, ast.Starred) else self.iterated(arg) for arg in node.args]
        for keyword in node.keywords:
            if keyword.arg == "key" and not isinstance(keyword.value, ast.Lambda):
                keyword.value = self.wrap("__callable__", keyword.value)
        return node

    def visit_comprehension(self, node):
        self.generic_visit(node)
        node.iter = self.iterated(node.iter)
        return node

    def visit_Starred(self, node):
        self.generic_visit(node)
        node.value = self.iterated(node.value)
        return node

    def visit_Compare(self, node):
        self.generic_visit(node)
        if isinstance(node.ops[-1], (ast.In, ast.NotIn)):
            node.comparators[-1] = self.iterated(node.comparators[-1])
        return node

    def visit_Subscript(self, node):
        self.generic_visit(node)
        node.value = self.wrap("__lookup__", node.value)
        return node


def _names(frame):
    # One namespace, or a comprehension could not see the locals.
    return {**frame.f_globals, **frame.f_locals}


def evaluate(frame, expression, allow_calls):
    tree = ast.parse(expression.strip(), "<expression>", "eval")
    if not allow_calls:
        tree = ast.fix_missing_locations(_Guarded().visit(tree))
    return eval(compile(tree, "<expression>", "eval"), {**_names(frame), **GUARDS})


def read_path(frame, path):
    """Follows stored fields and built-in containers only: no property, __getattr__ or __getitem__ is run."""

    def follow(node):
        if isinstance(node, ast.Name):
            return eval(node.id, _names(frame))
        if isinstance(node, ast.Attribute):
            owner = follow(node.value)
            found = inspect.getattr_static(owner, node.attr)
            if type(found) in STORED_FIELDS:
                return found.__get__(owner)
            if any("__get__" in vars(kind) for kind in type(found).__mro__) and type(found) is not types.FunctionType:
                raise Problem("safe mode does not run the property %s" % node.attr)
            return found
        if isinstance(node, ast.Subscript):
            container, key = follow(node.value), follow(node.slice)
            if getattr(type(container), "__getitem__", None) not in PLAIN_LOOKUPS or type(key) not in (int, str, bytes):
                raise Problem("safe mode looks only into built-in containers, by number or string")
            if issubclass(type(container), dict) and not dict.__contains__(container, key):
                raise KeyError(key)
            return container[key]
        return ast.literal_eval(node)

    return follow(ast.parse(path, "<expression>", "eval").body)


def assign(frame, target, expression):
    value, target = evaluate(frame, expression, True), target.strip()
    code = frame.f_code
    if not target.isidentifier():
        exec("(%s) = __value__" % target, {**_names(frame), "__value__": value})
    elif target in frame.f_locals or target in code.co_varnames + code.co_cellvars:
        frame.f_locals[target] = value
        save_locals(frame)
    elif target in frame.f_globals:
        frame.f_globals[target] = value
    else:
        raise NameError("name %r is not defined" % target)
