"""The rules of De Schepper et al. 2022, for reconstructed cells in a z-up model."""


def peer_name(name: str) -> tuple[str, ...]:
    """Return the alias under which cerebellar-models has the rule `Connectome<name>`."""
    return (f"cerebellar_models.connectome.Connectome{name}",)
