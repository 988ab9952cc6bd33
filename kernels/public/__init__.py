"""The functions that `kernels` exports. They check their arguments and call the kernels."""
