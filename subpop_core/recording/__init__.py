"""The one data type that every reader makes and every analysis takes."""

from .model import GroundTruth, Metadata, Recording, label_positions

__all__ = ["GroundTruth", "Metadata", "Recording", "label_positions"]
