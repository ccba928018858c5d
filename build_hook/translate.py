"""From a module of plain annotated Python to what Cython needs to give it C types.

Cython takes the types from a declaration file (.pxd) beside the source. Writing that file by hand
would state every signature twice, so it is derived here from the annotations that mypy checks.
The source is edited only within its lines, so a traceback still points at the right one.
"""

import ast
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

MARK = "# rhpsc: compile"
PACKAGES = ("rhpsc", "plant_sim")
C_TYPES = {
    "bool": "bint",
    "int": "Py_ssize_t",
    "float": "double",
    "str": "str",
    "bytes": "bytes",
    "Vector": "double[::1]",
    "Matrix": "double[:, ::1]",
    "Vector32": "float[::1]",
    "Matrix32": "float[:, ::1]",
}
CONTAINERS = ("list", "dict")
# What `from math import` takes from C instead. floor and ceil are left out: C's give floats.
C_MATH = {
    name: name
    for name in ("copysign", "cos", "exp", "hypot", "isfinite", "isnan", "log", "sin", "sqrt")
} | {"inf": "INFINITY as inf", "nan": "NAN as nan", "pi": "M_PI as pi"}
NEEDS_PYTHON_FRAME = (ast.Lambda, ast.GeneratorExp, ast.FunctionDef, ast.Yield, ast.YieldFrom)
Constant = bool | int | float | str


class Project:
    """The modules of the project's packages, each parsed when it is first needed."""

    def __init__(self, root: Path) -> None:
        self.modules: dict[str, Module] = {}
        for package in PACKAGES:
            for path in sorted((root / package).rglob("*.py")):
                relative = path.relative_to(root)
                name = ".".join(relative.with_suffix("").parts)
                self.modules[name] = Module(self, name, relative, path.read_text(encoding="utf-8"))

    @cached_property
    def base_classes(self) -> set[str]:
        """The names of all classes that another is derived from."""
        nodes = [node for module in self.modules.values() for node in module.tree.body]
        classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
        return {ast.unparse(base) for node in classes for base in node.bases}

    def compiled(self) -> list["Module"]:
        """Those that carry the mark."""
        return [module for module in self.modules.values() if module.is_compiled]


@dataclass(eq=False)
class Module:
    """One source file, and the names in it that can be C's."""

    project: Project
    name: str
    path: Path  # from the project's root
    text: str
    inlined_from: set["Module"] = field(default_factory=set)  # filled by `constants`

    @property
    def is_compiled(self) -> bool:
        """Whether its first line is the mark."""
        return self.text.startswith(MARK + "\n")

    @cached_property
    def tree(self) -> ast.Module:
        """The parsed source."""
        return ast.parse(self.text, str(self.path))

    @cached_property
    def imports(self) -> list[ast.ImportFrom]:
        """The `from ... import` statements at the top level."""
        return [node for node in self.tree.body if isinstance(node, ast.ImportFrom)]

    @cached_property
    def constants(self) -> dict[str, Constant]:
        """The names in capitals that stand for a literal, imported ones included."""
        found: dict[str, Constant] = {}
        for statement in self.imports:
            origin = self.project.modules.get(statement.module or "")
            for alias in statement.names:
                if origin and alias.name.isupper() and alias.name in origin.constants:
                    found[alias.asname or alias.name] = origin.constants[alias.name]
                    self.inlined_from |= {origin, *origin.inlined_from}
        for node in self.tree.body:
            match node:
                case ast.Assign([ast.Name(name)], value) if name.isupper():
                    if (literal := _literal(value)) is not None:
                        found[name] = literal
        if "COMPILED" in found:
            found["COMPILED"] = True
        return found

    @cached_property
    def c_imports(self) -> dict[str, "Module"]:
        """The C classes and functions that it takes from other compiled modules."""
        found: dict[str, Module] = {}
        for statement in self.imports:
            origin = self.project.modules.get(statement.module or "")
            if origin and origin.is_compiled:
                offered = origin.classes.keys() | origin.functions.keys()
                found |= {alias.name: origin for alias in statement.names if alias.name in offered}
        return found

    @cached_property
    def classes(self) -> dict[str, ast.ClassDef]:
        """Those that become C structures: undecorated, and derived only from others that do."""
        found: dict[str, ast.ClassDef] = {}
        for node in self.tree.body:
            if isinstance(node, ast.ClassDef) and not node.decorator_list:
                bases = {ast.unparse(base) for base in node.bases}
                if bases <= found.keys() | self.c_imports.keys():
                    found[node.name] = node
        return found

    @cached_property
    def functions(self) -> dict[str, ast.FunctionDef]:
        """The top-level functions that become C functions."""
        return {node.name: node for node in _c_functions(self.tree.body)}

    def dependencies(self) -> set["Module"]:
        """The compiled modules whose declarations this one is built against, however indirectly."""
        direct = set(self.c_imports.values())
        return direct.union(*(module.dependencies() for module in direct))

    def c_type(self, annotation: ast.expr | None) -> str:
        """What has no C type stays a Python object. So does None, which is quicker than void."""
        text = ast.unparse(annotation).strip("'") if annotation else ""
        present = text.removesuffix(" | None")
        if text in C_TYPES:
            return C_TYPES[text]
        if present in self.classes or present in self.c_imports:
            return present
        container = present.partition("[")[0]
        return container if container in CONTAINERS and present.endswith("]") else "object"


def declarations(module: Module) -> str:
    """The module's .pxd file."""
    lines = ["cimport cython"]
    lines += [f"from {origin.name} cimport {name}" for name, origin in module.c_imports.items()]
    lines += [f"from libc.math cimport {C_MATH[name]}" for name in _math_names(module)]
    for name, node in module.classes.items():
        bases = "".join(f"({ast.unparse(base)})" for base in node.bases)
        members = [_attribute(module, attribute) for attribute in _attributes(node)]
        for method in _c_functions(node.body):
            members += _signature(module, method)
        if not node.bases and name not in module.project.base_classes:
            lines.append("@cython.final")  # so that no call has to look for an override
        lines.append(f"cdef class {name}{bases}:")
        lines += [f"    {member}" for member in members or ["pass"]]
    for function in module.functions.values():
        lines += _signature(module, function)
    return "\n".join(lines) + "\n"


def source(module: Module) -> str:
    """The module's source, less what `declarations` now states, and with constants inlined."""
    edits: list[tuple[ast.stmt | ast.expr, str]] = []
    declared = module.c_imports.keys() | _math_names(module)
    for statement in module.imports:
        kept = [ast.unparse(alias) for alias in statement.names if alias.name not in declared]
        if len(kept) < len(statement.names):
            text = f"from {statement.module} import {', '.join(kept)}"
            edits.append((statement, text if kept else "pass"))
    for node in module.classes.values():
        edits += [(attribute, "pass") for attribute in _attributes(node)]
    edits += [(name, f"({module.constants[name.id]!r})") for name in _constant_uses(module)]
    return _edited(module.text, edits)


def _literal(node: ast.expr) -> Constant | None:
    match node:
        case ast.Constant(int() | float() | str() as value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)):
            return -value
    return None


def _math_names(module: Module) -> list[str]:
    statements = [statement for statement in module.imports if statement.module == "math"]
    return [alias.name for each in statements for alias in each.names if alias.name in C_MATH]


def _attributes(node: ast.ClassDef) -> list[ast.AnnAssign]:
    return [each for each in node.body if isinstance(each, ast.AnnAssign) and each.value is None]


def _attribute(module: Module, attribute: ast.AnnAssign) -> str:
    """Python code may read a public attribute. Only compiled code may assign to any."""
    name = ast.unparse(attribute.target)
    visibility = "" if name.startswith("_") else "readonly "
    return f"cdef {visibility}{module.c_type(attribute.annotation)} {name}"


def _c_functions(body: list[ast.stmt]) -> list[ast.FunctionDef]:
    """Those with fixed arguments and no decorator, closure or special name. Others stay Python."""
    found = []
    for node in body:
        if not isinstance(node, ast.FunctionDef) or node.name.startswith("__"):
            continue
        arguments = node.args
        flexible = arguments.defaults or arguments.vararg or arguments.kwarg or arguments.kwonlyargs
        inner = [child for statement in node.body for child in ast.walk(statement)]
        needs_frame = any(isinstance(child, NEEDS_PYTHON_FRAME) for child in inner)
        if not (node.decorator_list or flexible or needs_frame):
            found.append(node)
    return found


def _signature(module: Module, function: ast.FunctionDef) -> list[str]:
    """A private function can be called from compiled code only, which makes it smaller."""
    arguments = [
        "self" if argument.arg == "self" else f"{module.c_type(argument.annotation)} {argument.arg}"
        for argument in function.args.args
    ]
    local_types = {
        node.target.id: module.c_type(node.annotation)
        for node in ast.walk(function)
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
    }
    kind = "cdef" if function.name.startswith("_") else "cpdef"
    lines = [f"{kind} {module.c_type(function.returns)} {function.name}({', '.join(arguments)})"]
    if local_types:
        listed = ", ".join(f'{name}="{c_type}"' for name, c_type in local_types.items())
        lines.insert(0, f"@cython.locals({listed})")
    return lines


def _constant_uses(module: Module) -> list[ast.Name]:
    """Outside f-strings, where Python 3.11 does not give true positions."""
    found, waiting = [], list[ast.AST]([module.tree])
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            found += [node] if node.id in module.constants else []
        elif not isinstance(node, ast.JoinedStr):
            waiting += ast.iter_child_nodes(node)
    return found


def _edited(text: str, edits: list[tuple[ast.stmt | ast.expr, str]]) -> str:
    """Replace each node's text, last first, and keep every line where it was."""
    lines = text.encode().split(b"\n")  # a node's columns count bytes
    for node, new in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        first, last = node.lineno - 1, (node.end_lineno or 0) - 1
        joined = lines[first][: node.col_offset] + new.encode() + lines[last][node.end_col_offset :]
        lines[first : last + 1] = [joined] + [b""] * (last - first)
    return b"\n".join(lines).decode()
