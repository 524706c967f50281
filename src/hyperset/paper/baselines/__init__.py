"""The layers that the published one is compared with.

Each is built as `cls(vertex_width, edge_width, width, constants)`, and maps the vectors of both sides to
their next values.

Means of equal inputs stay equal, so a layer that only averages also gets the log of each group's size.
Beyond that and what docs/paper.md says of them all, they depart from their papers in these ways:

- `gcn` has Kipf and Welling's weights. Srinivasan et al. cite HGNN's, under which a vertex mostly hears
  itself: that is `hgnn`, in which every hyperedge weighs 1.
- `rgcn` updates the hyperedges and then the vertices, so that one layer reaches a vertex's neighbours.
- `hnhn` has its exponents fixed at α = −1.5 and β = −0.5, not tuned.
- `unigin` learns ε, and adds no self-loop hyperedges.
- `alldeepsets` has a mean for each sum, and an outer network of one layer.
- `allsettransformer` has four heads, and one normalised layer after each pooling.
- `edhnn` shares no weights between layers, and reads the previous layer's vector where its paper also reads
  the input. Means stand for the sums, and φ, ρ and the update are one layer each.
- `nhp` reads `gcn`'s vectors, learned with it, where its paper takes fixed features or node2vec. Its loss is
  cross entropy, not a ranking loss.
- `hypersagnn` reads `gcn`'s vectors, where its paper encodes random walks or rows of the adjacency matrix,
  and has no reconstruction loss. The squared gaps are averaged before they are scored, not after. There are
  four heads, and a member attends to at most 64 others.

Where a layer keeps no vectors for the hyperedges, the ρ of `readout=gamma` reads the mean of their members.
"""

from hyperset.paper.baselines.allset import AllDeepSetsLayer, AllSetTransformerLayer
from hyperset.paper.baselines.clique import GCNLayer, SAGELayer
from hyperset.paper.baselines.star import EDHNNLayer, HGNNLayer, HNHNLayer, RGCNLayer, UniGINLayer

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
