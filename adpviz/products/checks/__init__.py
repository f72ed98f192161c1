"""Live checks of the services that adpviz reads from."""
