"""Imaging after oropharyngeal cancer, from Nair et al., JAMA Netw Open 2022;5:e227240."""

from pathlib import Path

MODEL = Path(__file__).parent / "model"
