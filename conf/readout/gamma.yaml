# The paper's Γ: φ of the members, and ρ of their hyperedges.
name: gamma
