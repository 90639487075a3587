"""What a given rule guarantees in the iid model, whatever the distribution."""
