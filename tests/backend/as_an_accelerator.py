"""Prints the results of every_job.py's jobs by an accelerator's code, run on the CPU.

Each program must also lower for a TPU, with no callback to the host and no float64.
"""

import functools
import json
import re
import runpy
import sys
from pathlib import Path

import jax
from jax.interpreters import mlir

from jaxgames.backend import executables, platforms, program, xla
from jaxgames.backend.devices import Workers

platforms.CPU = "none"
jax.config.update("jax_enable_compilation_cache", False)
jax.config.update("jax_compilation_cache_dir", None)
# Fences compute nothing, and without its own the CPU's compiler takes minutes over one searcher.
fenced = mlir.lower_fun(functools.partial(xla._stored, True), multiple_results=False)
mlir.register_lowering(xla._store, fenced, "cpu")
start = executables.Executable.__init__


def exported(self, name, lowered, shapes, devices):
    start(self, name, lowered, shapes, devices)
    text = jax.export.export(jitted[-1], platforms=["tpu"])(*shapes).mlir_module()
    assert "callback" not in text and "xla_cpu" not in text and not re.search(r"[<x]f64", text)


jitted, sharded = [], program.sharded
program.sharded = lambda *args, **how: jitted.append(sharded(*args, **how)) or jitted[-1]
executables.Executable.__init__ = exported
assert not Workers.local().on_cpu
EVERY_JOB = runpy.run_path(str(Path(__file__).with_name("every_job.py")))
JOBS = EVERY_JOB["JOBS"] | EVERY_JOB["PATHS"]
print(json.dumps({name: JOBS[name]() for name in sys.argv[1:]}))
