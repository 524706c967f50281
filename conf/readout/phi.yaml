# Γ without ρ.
name: phi
