from hyperset.sources.overlap import evidence, precompile
from tests.families import planted


def test_training_and_answers_need_no_kernel_that_the_install_did_not_compile(expander, classifier):
    expander.complete([planted()[0][:2]], explain=1)
    precompile.compile_shortlist()
    precompile.compile_the_rest()
    kernels = {name: value for name, value in vars(evidence).items() if hasattr(value, "signatures")}
    assert len(kernels) == 6
    assert {name: len(kernel.signatures) for name, kernel in kernels.items()} == dict.fromkeys(kernels, 1)
