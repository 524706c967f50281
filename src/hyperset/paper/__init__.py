"""The published method: Srinivasan, Zheng and Karypis, "Learning over Families of Sets" (SDM 2021).

| In the paper                                              | Here                                      |
|-----------------------------------------------------------|-------------------------------------------|
| The set functions f, g, p, q, φ and ρ                     | `set_functions.DeepSets`, `Janossy`       |
| h_e ← σ(W_E · (h_e ‖ f({h_v ‖ p(…)}))), and h_v likewise  | `layer.FusedUpdate`                       |
| Γ(S) = φ({h_v}) ‖ ρ({h_e}), and Γ(H)                      | `encoder.Encoder.read`, `cache_states`    |
| The classifier r(Γ(S))                                    | `learned.scorer.TorchScorer.head`         |
| The number k of missing vertices                          | `generator.PublishedNetwork.count`        |
| The pool of vertices within two hops                      | `generator.PublishedNetwork.pools`        |
| Uniform k-subsets of the pool                             | `subsets.draw_subsets`                    |
| The best subset, by ⟨Γ(X), Γ(ē)⟩                          | `generator.PublishedNetwork.scores`       |
| D(X | ē) = σ(f(g(Γ(ē ∪ X)) − g(Γ(ē)) − g(Γ(X))))          | `nn.discriminator.Discriminator`          |
| The minimax game                                          | `game.training_losses`                    |
| GCN, GraphSAGE and R-GCN, and later papers' layers        | `baselines`                               |
| Later papers' alternatives to Γ                           | `readouts`                                |

`aggregate`, `backend`, `normalise` and `views` make message passing fast and stable, and `conv` offers the
layer to other networks. docs/paper.md says how we settled what the paper leaves open.
"""
