"""`make demo` at its full size, as its recipe has it."""

import re
import shlex

from tests.cli.conftest import ROOT


def test_the_demo_ends_on_one_screen_with_a_completion_an_alert_and_silence(finish):
    recipe = re.search(r"^demo:.*\n((?:\t.*\n)*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    training, (script, *arguments) = (shlex.split(line)[1:] for line in recipe.splitlines())
    assert finish(*training).code == 0
    screen = finish(str(ROOT / script), *arguments).out
    assert len(screen.splitlines()) <= 22 and max(map(len, screen.splitlines())) <= 80
    assert re.search(
        r"call\?\n +\d+% os.path.join\n.*struct.pack may be misplaced.*No alert", screen, re.DOTALL
    )
