"""Surveillance after surgery for colon cancer, after Rose et al., Cancer Causes Control 2019;30:767."""

from pathlib import Path

MODEL = Path(__file__).parent / "model"
