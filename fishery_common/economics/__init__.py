"""What a fishery is worth: yield, open access and optimal harvesting."""
