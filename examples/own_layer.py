"""An encoder layer of your own: sums from vertices to hyperedges and back."""

import torch
from baskets import BASKETS, SHORT
from torch import nn

import hyperset


class SumLayer(nn.Module):
    def __init__(self, vertex_width, edge_width, out_width):
        super().__init__()
        self.edge = nn.Linear(edge_width + vertex_width, out_width)
        self.vertex = nn.Linear(vertex_width + out_width, out_width)

    def forward(self, vertices, edges, hyperedge_index):
        vertex, edge = hyperedge_index  # [incidences] each
        members = vertices.new_zeros(len(edges), vertices.shape[1]).index_add(0, edge, vertices[vertex])
        edges = self.edge(torch.cat([edges, members], 1)).tanh()
        around = edges.new_zeros(len(vertices), edges.shape[1]).index_add(0, vertex, edges[edge])
        return self.vertex(torch.cat([vertices, around], 1)).tanh(), edges


model = hyperset.fit(BASKETS, options={**SHORT, "layer": SumLayer, "model.layers": 3})
print(model.complete([["flour", "butter"]])[0]["added"])
