"""Read-outs: the vector of a set, from the vectors that the encoder's layers gave its members.

`lift` maps [vertices, width] to [vertices, lifted_width], which a model keeps. `of_sets` makes [sets, width]
from the members' rows of that. The paper's φ is a set function, and has the same two methods.
"""

from hyperset.paper.readouts.attention import SelfAttention
from hyperset.paper.readouts.maxmin import MaxMin
from hyperset.paper.set_functions import PlugInFunction, SumFunction, read_out
from hyperset.settings.run import Settings

ReadOut = SumFunction | PlugInFunction | MaxMin | SelfAttention


def build_readout(settings: Settings) -> ReadOut:
    width = settings.model.width
    if settings.readout is not None:
        return PlugInFunction(settings.readout, width, width)
    if settings.readout_name == "maxmin":
        return MaxMin(width)
    if settings.readout_name == "attention":
        return SelfAttention(width)
    return read_out(settings, width)
