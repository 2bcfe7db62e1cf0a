"""Networks trained on squared error: back-propagation, Levenberg-Marquardt and SCG."""

from host.models.optimisers.network_training import NetworkFit, train_network

__all__ = ["NetworkFit", "train_network"]
