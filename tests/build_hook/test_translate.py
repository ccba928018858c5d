import pytest

from build_hook.translate import Project, declarations, source

FILES = {
    "limits.py": "LEAST = -1.5\n",
    "parts.py": """# rhpsc: compile
class Part:
    size: float
def helper(x: float) -> float:
    return x
""",
    "whole.py": '''# rhpsc: compile
from math import floor, sqrt
from rhpsc.limits import LEAST
from rhpsc.parts import (
    Part,
    helper,
)
class Whole(Part):
    """Ω"""
    values: Vector
    _next: Part | None
    def step(self, count: int, names: list[str]) -> bool:
        total: float = 2 - LEAST  # Ω
        return f"{LEAST}"
    def flexible(self, count: int = 1) -> None:
        pass
class Refusal(Exception):
    code: str
''',
}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "rhpsc").mkdir()
    for name, text in FILES.items():
        (tmp_path / "rhpsc" / name).write_text(text)
    return Project(tmp_path)


def test_the_declarations_follow_the_annotations(project):
    assert declarations(project.modules["rhpsc.whole"]).splitlines() == [
        "cimport cython",
        "from rhpsc.parts cimport Part",
        "from rhpsc.parts cimport helper",
        "from libc.math cimport sqrt",
        "cdef class Whole(Part):",
        "    cdef readonly double[::1] values",
        "    cdef Part _next",
        '    @cython.locals(total="double")',
        "    cpdef bint step(self, Py_ssize_t count, list names)",
    ]


def test_the_source_keeps_its_lines_and_notes_where_its_constants_came_from(project):
    whole = project.modules["rhpsc.whole"]
    pairs = zip(whole.text.splitlines(), source(whole).splitlines(), strict=True)
    assert [new for old, new in pairs if new != old] == [
        *("from math import floor", "pass", "", "", "", "    pass", "    pass"),
        "        total: float = 2 - (-1.5)  # Ω",
    ]
    assert [module.name for module in project.compiled()] == ["rhpsc.parts", "rhpsc.whole"]
    assert [module.name for module in whole.inlined_from] == ["rhpsc.limits"]
