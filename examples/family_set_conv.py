"""FamilySetConv in a network of your own, which tells the vertices of large hyperedges from the others."""

import torch

from hyperset.nn import FamilySetConv

torch.manual_seed(0)
hyperedges = [[0, 1], [1, 2], [0, 2], [3, 4, 5, 6], [4, 5, 6, 7]]
index = torch.tensor([[vertex, edge] for edge, members in enumerate(hyperedges) for vertex in members]).T
vertices, edges = torch.ones(8, 1), torch.ones(len(hyperedges), 1)  # there are no features
labels = torch.tensor([0, 0, 0, 1, 1, 1, 1, 1])

conv, head = FamilySetConv(1, 1, 16, set_function="deepsets"), torch.nn.Linear(16, 2)
optimiser = torch.optim.Adam([*conv.parameters(), *head.parameters()], lr=0.02)
for _ in range(40):
    hidden, _ = conv(vertices, edges, index)  # [8, 16] and [5, 16]
    optimiser.zero_grad()
    torch.nn.functional.cross_entropy(head(hidden), labels).backward()
    optimiser.step()
print(head(hidden).argmax(1).tolist())
