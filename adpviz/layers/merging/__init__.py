"""The layers in Web Mercator, from both satellites or from one."""
