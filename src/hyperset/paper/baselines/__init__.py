"""The layers that the published one is compared with, a file for each paper.

Each is built as `cls(vertex_width, edge_width, width, version)`, and maps the vectors of both sides to their
next values. docs/baselines.md says where each departs from its paper.
"""

from hyperset.paper.baselines.allset import AllDeepSetsLayer, AllSetTransformerLayer
from hyperset.paper.baselines.clique import GCNLayer, SAGELayer
from hyperset.paper.baselines.edhnn import EDHNNLayer
from hyperset.paper.baselines.hgnn import HGNNLayer
from hyperset.paper.baselines.hnhn import HNHNLayer
from hyperset.paper.baselines.rgcn import RGCNLayer
from hyperset.paper.baselines.unigin import UniGINLayer

BASELINES = {
    "gcn": GCNLayer,
    "sage": SAGELayer,
    "rgcn": RGCNLayer,
    "hgnn": HGNNLayer,
    "hnhn": HNHNLayer,
    "unigin": UniGINLayer,
    "alldeepsets": AllDeepSetsLayer,
    "allsettransformer": AllSetTransformerLayer,
    "edhnn": EDHNNLayer,
}
# These keep no vectors for the hyperedges.
VERTEX_LAYERS = (GCNLayer, SAGELayer, HGNNLayer, UniGINLayer, EDHNNLayer)
