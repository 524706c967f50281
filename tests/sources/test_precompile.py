import subprocess
import sys

# A process of its own, since other tests call kernels with types of their own.
PROGRAM = """
import sys, hyperset
from hyperset.inference import precompile
from tests.logs import CONTEXT, planted_log
from tests.families import QUICK

def signatures():
    modules = [m for name, m in sys.modules.items() if name.startswith(("hyperset.sources", "hyperset.nn"))]
    kernels = [value for m in modules for value in vars(m).values() if hasattr(value, "py_func")]
    return {kernel.py_func.__name__: len(kernel.signatures) for kernel in kernels}

precompile.compile_shortlist()
precompile.compile_the_rest()
compiled, log = signatures(), planted_log(200)
assert len(compiled) > 15 and set(compiled.values()) == {1}, compiled
options = {key: value for key, value in QUICK.items() if key != "model.width"}
hyperset.fit(log, **CONTEXT, options=options).complete(log[:3], explain=1)
hyperset.fit(log, task="classify", **CONTEXT, options=options)
hyperset.fit(log["members"].tolist(), options=options).complete(log["members"][:3].tolist(), explain=1)
assert signatures() == compiled, signatures()
"""


def test_training_and_answers_need_no_kernel_that_the_install_did_not_compile(pytestconfig):
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
