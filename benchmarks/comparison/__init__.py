"""The default model against boosted trees and published packages. docs/comparison.md gives the figures."""
