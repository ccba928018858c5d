"""Run Cython and the C compiler on each marked module, and gather the results in one folder."""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from build_hook.translate import PACKAGES, Module, Project, declarations, source

PACKAGE_FOLDER = "rhpsc/_compiled"
CACHE_FOLDER = "build/cache"  # so that an edit recompiles only the modules that it affects
CACHE_VARIABLE = "RHPSC_BUILD_CACHE"  # names another folder, for builds of several copies
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
RUNTIME = "rhpsc._cython_runtime"  # Cython's support code, built once and not into every module
# A view is passed by value, with room for one dimension fewer than this. The default is 8.
RUN_CYTHON = (
    "from Cython.Compiler import Main, Options; Options.buffer_max_dims = 3; Main.setuptools_main()"
)
# Indices are checked and a division by zero raises, so that C behaves as the Python source does.
DIRECTIVES = (
    "language_level=3,annotation_typing=False,infer_types=True,cpow=True,nonecheck=True,"
    "initializedcheck=False,auto_pickle=False"
)
# The loops of these modules check their sizes once, and not at every element.
UNCHECKED = ("rhpsc.core.vectors", "rhpsc.plan.kernels", "plant_sim.radiation")
NO_CHECKS = ",boundscheck=False,wraparound=False,nonecheck=False"
# With no fused multiply-add, one build gives the same bits on every CPU.
C_FLAGS = ("-O2", "-ftree-vectorize", "-ffp-contract=off", "-fwrapv", "-fPIC", "-DNDEBUG", "-w")
LINK_FLAGS = (
    ("-bundle", "-undefined", "dynamic_lookup") if sys.platform == "darwin" else ("-shared", "-s")
)


class CompileError(Exception):
    """One line on what failed, and the tool's own output."""

    def __init__(self, summary: str, output: str) -> None:
        super().__init__(summary)
        self.output = output


def compile_project(root: Path, target: Path) -> None:
    """Fill `target` with the extensions, and the manifest by which rhpsc.compiled finds them."""
    project = Project(root)
    modules = project.compiled()
    cache = root / os.environ.get(CACHE_VARIABLE, CACHE_FOLDER)
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        _check_compiler(work)
        _write_sources(modules, work)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = {RUNTIME: pool.submit(_build_runtime, work, cache)}
            for module in sorted(modules, key=lambda module: -len(module.text)):
                jobs[module.name] = pool.submit(_build_module, module, work, cache)
        built = {name: job.result() for name, job in jobs.items()}
        shutil.rmtree(target, ignore_errors=True)
        target.mkdir(parents=True)
        for name, extension in built.items():
            shutil.copy(extension, target / f"{name}{SUFFIX}")

    # The manifest comes last, so a build that was cut short is never used.
    sources = {each for module in modules for each in (module, *module.inlined_from)}
    checksums = {each.path.as_posix(): zlib.crc32(each.text.encode()) for each in sources}
    manifest = {"suffix": SUFFIX, "modules": sorted(built), "sources": checksums}
    (target / "manifest.json").write_text(json.dumps(manifest, indent=1, sort_keys=True))


def _check_compiler(work: Path) -> None:
    probe = work / "probe.c"
    probe.write_text("#include <Python.h>\n")
    _compile_c(probe, "there is no C compiler with Python's headers")


def _write_sources(modules: list[Module], work: Path) -> None:
    for module in modules:
        path = work / module.path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source(module), encoding="utf-8")
        path.with_suffix(".pxd").write_text(declarations(module), encoding="utf-8")
    for package in PACKAGES:
        for folder in (work / package).glob("**/"):
            (folder / "__init__.py").touch()


def _build_runtime(work: Path, cache: Path) -> Path:
    c_file = Path(RUNTIME.replace(".", "/")).with_suffix(".c")
    return _build(c_file, [f"--generate-shared={c_file}"], [], work, cache)


def _build_module(module: Module, work: Path, cache: Path) -> Path:
    directives = DIRECTIVES + (NO_CHECKS if module.name in UNCHECKED else "")
    options = [f"--shared={RUNTIME}", f"--directive={directives}", str(module.path)]
    inputs = [source(module), *sorted(map(declarations, {module, *module.dependencies()}))]
    return _build(module.path.with_suffix(".c"), options, inputs, work, cache)


def _build(c_file: Path, options: list[str], inputs: list[str], work: Path, cache: Path) -> Path:
    """The extension that Cython's options give: from the cache, if these inputs were seen."""
    recipe = repr(
        [version("Cython"), RUN_CYTHON, _compiler(), C_FLAGS, LINK_FLAGS, options, inputs]
    )
    cached = cache / f"{hashlib.sha256(recipe.encode()).hexdigest()[:24]}{SUFFIX}"
    if cached.exists():
        return cached
    _run([sys.executable, "-c", RUN_CYTHON, *options], work, f"Cython failed on {c_file.stem}")
    extension = _compile_c(work / c_file, f"the C compiler failed on {c_file.stem}")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        partial = cached.with_suffix(f".{os.getpid()}")
        shutil.copy(extension, partial)
        partial.replace(cached)
    except OSError:
        pass  # a checkout that is read-only just has no cache
    return extension


def _compiler() -> list[str]:
    """$CC, or the one that built this Python if it is here, or the system's own."""
    if "CC" in os.environ:
        return shlex.split(os.environ["CC"])
    pythons = shlex.split(sysconfig.get_config_var("CC") or "cc")
    return pythons if shutil.which(pythons[0]) else ["cc"]


def _compile_c(c_file: Path, failure: str) -> Path:
    extension = c_file.with_suffix(".so")
    headers = [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]
    line = [*_compiler(), *C_FLAGS, *LINK_FLAGS, *headers, c_file.name, "-o", extension.name]
    _run(line, c_file.parent, failure)
    return extension


def _run(line: list[str], folder: Path, failure: str) -> None:
    try:
        done = subprocess.run(line, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise CompileError(failure, str(error)) from None
    if done.returncode:
        raise CompileError(failure, done.stdout + done.stderr)
