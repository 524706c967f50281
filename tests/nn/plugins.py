"""A set function and a layer, as a user would write them."""

import torch
from torch import nn


class MaxPool(nn.Module):
    def __init__(self, in_width, out_width, dropout=0.0):
        super().__init__()
        self.linear, self.dropout = nn.Linear(in_width, out_width), nn.Dropout(dropout)

    def forward(self, x, index, size):
        x = self.dropout(self.linear(x))
        return x.new_zeros(size, x.shape[1]).scatter_reduce(
            0, index[:, None].expand_as(x), x, "amax", include_self=False
        )


class SumLayer(nn.Module):
    def __init__(self, vertex_width, edge_width, out_width):
        super().__init__()
        self.edge = nn.Linear(vertex_width + edge_width, out_width)
        self.vertex = nn.Linear(vertex_width + out_width, out_width)

    def forward(self, vertices, edges, hyperedge_index):
        vertex, edge = hyperedge_index
        members = vertices.new_zeros(len(edges), vertices.shape[1]).index_add(0, edge, vertices[vertex])
        edges = self.edge(torch.cat([edges, members], 1)).tanh()
        around = edges.new_zeros(len(vertices), edges.shape[1]).index_add(0, vertex, edges[edge])
        return self.vertex(torch.cat([vertices, around], 1)).tanh(), edges
