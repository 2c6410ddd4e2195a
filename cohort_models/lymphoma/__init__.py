"""Staging PET/CT in early-stage follicular lymphoma, after Lo et al., J Nucl Med 2022;63:543."""

from pathlib import Path

MODEL = Path(__file__).parent / "model"
